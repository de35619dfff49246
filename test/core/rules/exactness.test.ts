import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { corpusPaths } from '../../../bench/both-scanners.js';
import { loadSite } from '../../../main/site/site.ts';
import { testExactness } from '../../support/exactness.ts';
import { scratch } from '../../support/scratch.ts';

testExactness(() => loadSite({ home: scratch() }).config, { stride: 20, written: 200, leastRules: 30 });

test('without WebAssembly, and without the built bytecode, the hits are the same', () => {
  const args = ['dist/main/sluice.js', '--home', scratch(), 'scan', '-L', '--json', '--subrules', ...corpusPaths(300)];
  const hitsWith = (flags) =>
    spawnSync(process.execPath, [...flags, ...args], { encoding: 'utf8' })
      .stdout.trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .map(({ hits, subrules }) => [...hits.map(({ name }) => name), ...subrules].sort());
  const usual = hitsWith([]);
  expect(usual.flat().length).toBeGreaterThan(50);
  expect(hitsWith(['--jitless'])).toEqual(usual);
});

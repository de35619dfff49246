// `sluice scan` may run once for each message, so what it loads at its start is paid for every time.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';

/** A bundle, with the chunks that it requires at its top. */
function loadedBy(name: string): string {
  const code = readFileSync(join(packageRoot, 'dist/bundles', name), 'utf8');
  const chunks = [...code.matchAll(/^(?:const \w+ = )?require\("\.\/(.+)"\)/gm)];
  return code + chunks.map(([, chunk]) => loadedBy(chunk)).join('');
}

test.each([
  ['scan.cjs', 'SqliteHistory'],
  ['scan.cjs', 'PrefsCache'],
  ['worker.cjs', 'SqliteHistory'],
])('%s starts without %s', (bundle, name) => {
  expect(new RegExp(`\\b${name} = class|class ${name}\\b`).test(loadedBy(bundle))).toBe(false);
});

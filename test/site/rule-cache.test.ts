import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { Message } from '../../core/message/message.ts';
import { analysisOf } from '../../core/regex/analysis-cache.ts';
import { Scan } from '../../core/scan/scan.ts';
import { score } from '../../core/score.ts';
import { RuleCache } from '../../main/site/rule-cache.ts';
import { buildSite } from '../../main/site/site.ts';
import { scratch } from '../support/scratch.ts';

afterEach(() => vi.unstubAllEnvs());

const sourcesOf = (word) => [
  {
    file: 'large.cf',
    text: `${'#'.repeat(300_000)}\nbody A /${word}/\nbody B /pears/\nbody C /caf\\xc3\\xa9 open/\nbody BAD /(/`,
  },
];

async function hitsWith(word) {
  const sources = sourcesOf(word);
  const cache = new RuleCache(sources);
  const { config, problems } = buildSite({ sources, included: new Map() }, cache);
  const { hits } = await score(new Scan(new Message(Buffer.from('\napples, café open')), config));
  cache.save();
  expect(problems).toHaveLength(1);
  return hits.map(({ name }) => name).join();
}

function isCached() {
  const read = vi.fn();
  new RuleCache(sourcesOf('apples')).during(() => analysisOf('/apples', read));
  return read.mock.calls.length === 0;
}

async function cacheFile() {
  const folder = join(scratch(), 'sluice-rules');
  vi.stubEnv('XDG_CACHE_HOME', join(folder, '..'));
  expect([isCached(), await hitsWith('apples'), isCached()]).toEqual([false, 'A,C', true]);
  return join(folder, readdirSync(folder)[0]);
}

test('a second start reads the cache and writes nothing, and a changed pattern counts at once', async () => {
  const file = await cacheFile();
  const { ino } = statSync(file);
  expect([await hitsWith('apples'), statSync(file).ino]).toEqual(['A,C', ino]);
  expect(await hitsWith('plums')).toBe('C');
});

test.each([
  ['is damaged', (file) => writeFileSync(file, readFileSync(file, 'latin1').replaceAll('pp', 'qq'), 'latin1')],
  ['others can write', (file) => chmodSync(file, 0o666)],
])('a cache that %s is passed over, and replaced', async (_how, spoil) => {
  spoil(await cacheFile());
  expect([isCached(), await hitsWith('apples'), isCached()]).toEqual([false, 'A,C', true]);
});

test('rules run without a cache folder', async () => {
  vi.stubEnv('XDG_CACHE_HOME', join(scratch({ file: '' }), 'file'));
  expect([await hitsWith('apples'), isCached()]).toEqual(['A,C', false]);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createFilter } from '../main/library/filter.ts';
import { scratch } from './support/scratch.ts';
import { runSluice } from './support/sluice.ts';
import { ENDLESS, GOOD, SMALL_RULES, SPAM } from './support/small-rules.ts';

test("it gives the command's verdict, under stored prefs, given prefs and the envelope", async () => {
  const home = scratch({ 'sluice.cf': 'dns_available no\nrules_dir a', 'a/a.cf': SMALL_RULES });
  await runSluice(home, ['prefs', 'set', '-u', 'ann@example.org', 'required_score', '9']);
  const { path: _, ...printed } = JSON.parse((await runSluice(home, ['scan', '--json'], { input: SPAM })).stdout);
  const before = readFileSync(join(home, 'sluice.db'), 'latin1');
  const filter = await createFilter({ home, settings: 'header BOUNCER EnvelopeFrom =~ /^x@/\nscan_threads 1' });
  const verdicts = Promise.all([
    filter.scan(new TextEncoder().encode(SPAM)),
    filter.scan(SPAM, { user: 'Ann@example.org' }),
    filter.scan(SPAM, { user: 'ann@example.org', prefs: 'score MONEY 20' }),
    filter.scan(GOOD, { sender: 'x@example.net' }),
  ]);
  await filter.close();
  expect(await verdicts).toMatchObject([
    printed,
    { spam: false, required: 9 },
    { spam: true, score: 20.5 },
    { score: 1.5 },
  ]);
  await expect(filter.scan(GOOD)).rejects.toThrow(/closed/);
  expect(readFileSync(join(home, 'sluice.db'), 'latin1') === before).toBe(true);
});

test('bad input is named, and costs only its own scan', async () => {
  const rules = scratch({ 'a.cf': SMALL_RULES });
  await expect(createFilter({ settings: 'requird_score 4' })).rejects.toThrow(/^settings:1: .*required_score/);
  await expect(createFilter({ home: join(rules, 'none') })).rejects.toThrow(/no home folder/);
  await expect(createFilter({ rules: join(rules, 'none') })).rejects.toThrow(/no such file/);
  const filter = await createFilter({ rules, settings: 'dns_available no\nscan_timeout 1' });
  await expect(filter.scan({})).rejects.toThrow(TypeError);
  await expect(filter.scan(GOOD, { prefs: '\nscore' })).rejects.toThrow(/^prefs:2: /);
  expect(await filter.scan(ENDLESS)).toMatchObject({ spam: false, unfinished: ['RUNAWAY'] });
  await expect(filter.scan(ENDLESS, { prefs: 'score RUNAWAY -9\nrequired_score 0' })).rejects.toThrow(/too long/);
  expect((await filter.scan(SPAM)).spam).toBe(true);
  await filter.close();
});

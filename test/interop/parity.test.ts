// The stock rules in both programs. bench/parity.js does the same for the whole corpus.

import { expect, test } from 'vitest';
import { corpusPaths, parity, STOCK_RULES } from '../../bench/both-scanners.js';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';

test('a fixed sample of the public corpus gets the same verdicts, hits and scores', { timeout: 240_000 }, async () => {
  const { sameVerdict, sameHitsAndScore, differences } = (await parity(corpusPaths(40))).rechecked;
  const which = JSON.stringify([...differences]);
  expect(sameVerdict, which).toBe(1);
  expect(sameHitsAndScore, which).toBeGreaterThanOrEqual(0.98);
});

test('the stock rules pass lint, their own test lines included', async () => {
  const { status, stdout } = await runSluice(scratch(), ['lint', '--rules', STOCK_RULES]);
  expect(stdout.split('\n').filter((line) => line.includes(': error: '))).toEqual([]);
  expect([status, stdout.match(/\w+(?= cannot run)/g)]).toEqual([0, ['TVD_STOCK1']]);
});

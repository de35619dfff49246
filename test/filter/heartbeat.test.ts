import { expect, test } from 'vitest';
import { Heartbeat } from '../../main/filter/pool/heartbeat.ts';

test('the other end reads the running rule, however many have run', () => {
  const thread = new Heartbeat();
  const pool = new Heartbeat(thread.memory);
  const names = Array.from({ length: 30_000 }, (_, at) => `RULE_${at % 20_000}`);
  const read = names.map((name) => {
    thread.enter(7, name);
    return pool.rule;
  });
  expect([read, pool.scan]).toEqual([names, 7]);
  thread.beat();
  expect([pool.rule, pool.scan]).toEqual([undefined, 0]);
});

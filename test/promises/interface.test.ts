import { expect, test } from 'vitest';
import { startSluice } from '../support/sluice.ts';
import { pinned, present } from './interface.js';

/** A new flag, argument or field that must be given breaks the callers of its command or route. */
function isDemandOn(promise: string, line: string): boolean {
  const [, owner] = /^(?:command|route) (.*?)(?: \(\w+\))?$/.exec(promise) ?? [];
  const [, rest] = line.replace(/^\w+ /, '^').split(`^${owner} `);
  return /^(?:<\d>|\S+(?: <value>)? \(needed\)$)/.test(rest ?? '');
}

test('no command, flag, setting, route or export has gone, or changed its form', async () => {
  const [promised, lines] = [pinned(), await present()];
  expect(new Set(promised.map((line) => line.split(' ')[0])).size).toBe(9);
  // What had to be given may become optional: that breaks no caller.
  const isKept = (line: string) => lines.includes(line) || lines.includes(line.replace(/ \(needed\)$/, ''));
  expect(promised.filter((line) => !isKept(line))).toEqual([]);
  const demands = lines.filter((line) => !promised.includes(line) && promised.some((old) => isDemandOn(old, line)));
  expect(demands).toEqual([]);
});

test('health and metrics keep their addresses and names', async () => {
  const sluice = await startSluice('listen web 127.0.0.1:0\nscan_threads 1');
  const [, origin, token] = /^gui +(\S+)\/#token=(\S+)$/m.exec(sluice.output.stdout);
  const get = (path: string) => fetch(origin + path, { headers: { authorization: `Bearer ${token}` } });
  expect(await (await get('/health')).json()).toMatchObject({ status: 'ok' });
  expect((await (await get('/metrics')).text()).match(/(?<=^# TYPE ).*/gm)).toEqual(
    expect.arrayContaining([
      'sluice_build_info gauge',
      'sluice_messages_total counter',
      'sluice_accounts gauge',
      'sluice_backend_up gauge',
      'sluice_paused gauge',
      'process_cpu_seconds_total counter',
      'process_resident_memory_bytes gauge',
      'process_start_time_seconds gauge',
    ]),
  );
});

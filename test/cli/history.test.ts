import { expect, test } from 'vitest';
import { openStore } from '../../main/store/store.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';

test('lists verdicts newest first, and text from mail cannot steer the terminal', async () => {
  const home = scratch();
  const store = await openStore(home);
  const common = { time: 0, user: 'ann', way: 'gateway', author: 'Carol', messageId: '', size: 1 };
  const hits = [{ name: 'BAIT', kind: 'body' as const, score: 6, times: 1, description: '', details: [] }];
  const subject = 'Win\x1b[2J\x9b\u202e\nnow';
  store.history.add([
    { ...common, subject, outcome: 'delivered', verdict: { spam: true, score: 6, required: 5, hits } },
    { ...common, subject: '', outcome: 'deferred', detail: 'no answer', unscanned: 'the scan failed' },
  ]);
  await store.close();

  expect((await runSluice(home, ['history'], { env: { TZ: 'UTC' } })).stdout.split('\n')).toEqual([
    '1970-01-01 00:00  unscanned  deferred  ann',
    '  Carol: (no subject)',
    '  the scan failed',
    '  no answer',
    '1970-01-01 00:00  spam 6.0/5.0  delivered  ann',
    '  Carol: Win [2J   now',
    '  BAIT=6',
    '',
  ]);
  const { stdout } = await runSluice(home, ['history', '--json', '--spam', 'win']);
  expect(stdout).toMatch(/^[ -~]+\n$/);
  expect(JSON.parse(stdout)).toMatchObject({ subject, time: '1970-01-01T00:00:00.000Z', verdict: { hits } });
});

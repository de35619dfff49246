// A Redis as schema 7 left it, after `sluice learn -u ann@example.org` on twelve made-up messages of each label.

import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { madeUp } from '../support/made-up-mail.ts';
import { startRedis } from '../support/redis.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';

const ANN = 'ann@example.org';

test('its lessons go on counting on a new node, beside new ones', async () => {
  const folder = scratch();
  copyFileSync(join(import.meta.dirname, 'redis', 'schema-7.rdb'), join(folder, 'dump.rdb'));
  const redis = await startRedis({ extra: `dir ${folder}` });
  const newNode = () => scratch({ 'sluice.cf': `dns_available no\nredis_url ${redis.url}\nredis_timeout 30\n` });
  const learn = (home: string, label: 'spam' | 'ham') =>
    runSluice(home, ['learn', `--${label}`, '-u', ANN, scratch({ 'new.eml': madeUp(label, 50) })]);

  await learn(newNode(), 'spam');
  const home = newNode();
  const { stdout, stderr } = await learn(home, 'ham');
  expect(stdout + stderr).toContain('13 spam and 13 good');
  const input = madeUp('spam', 99);
  const { learner } = JSON.parse((await runSluice(home, ['scan', '--json', '-u', ANN], { input })).stdout);
  expect(learner.probability).toBeGreaterThan(0.9);
});

import { once } from 'node:events';
import { chmodSync, readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { generate } from 'selfsigned';
import { expect, test } from 'vitest';
import { openDatabase } from '../../main/store/sqlite/database.ts';
import { QUICK, startWorld } from '../support/mailbox.ts';
import { freePort } from '../support/ports.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice, startSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';

const QUIET = 'dns_available no\nlisten gateway 127.0.0.1:0\n';

async function doctor(home: string) {
  const { status, stdout } = await runSluice(home, ['doctor', '--json']);
  const all = stdout.trim().split('\n').map(JSON.parse);
  const inState = (wanted) => all.filter(({ state }) => state === wanted).map(({ name, text }) => `${name}: ${text}`);
  return { status, ok: inState('ok'), warn: inState('warn'), down: inState('down') };
}
const like = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

test('a new home folder is well, and is left as it was', async () => {
  const home = scratch({ 'sluice.cf': QUIET });
  const stdout = expect.stringMatching(/^ok +Scanning.*^off +Service +Not running.*^0 faults/ms);
  expect([await runSluice(home, ['doctor']), readdirSync(home)]).toMatchObject([{ status: 0, stdout }, ['sluice.cf']]);
  expect((await doctor(join(home, 'sluice.cf'))).down).toEqual(like(/^Home folder: .*it is a file/));
});

test('a running service, with its listeners and accounts', async () => {
  const world = await startWorld();
  const user = await world.newUser();
  await user.add();
  const port = await freePort();
  const sluice = await startSluice(`${QUICK}listen gateway 127.0.0.1:${port}`, { home: world.home });
  await until(() => user.state() === 'watching');
  const ok = expect.arrayContaining(
    like(/Service: Running/, /gateway on .*answers/, /@example.org: watching/, /sound/),
  );
  expect(await doctor(world.home)).toMatchObject({ status: 0, ok, down: [] });

  await sluice.reload(`listen gateway 127.0.0.1:${await freePort()}`);
  world.store.switches.set('paused', true);
  writeFileSync(join(world.home, 'secret.key'), 'another key'.repeat(4));
  chmodSync(join(world.home, 'secret.key'), 0o644);
  const entry = { time: Date.now(), user: '', way: 'gateway', outcome: 'delivered', size: 1, unscanned: 'it was late' };
  world.store.history.add([{ ...entry, author: '', subject: '', messageId: '' }]);
  const { warn, down } = await doctor(world.home);
  expect(warn).toEqual(
    expect.arrayContaining(like(/may read secret.key$/, /1 message went unscanned.*late/, /^Pause/)),
  );
  expect(down).toEqual(like(/^Account: .*another key/, /^Listener: .*nothing listens/));
});

test('each fault is named, and none hides the next', async () => {
  const squatter = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(squatter, 'listening');
  const closed = `127.0.0.1:${await freePort()}`;
  const old = await generate(undefined, {
    notBeforeDate: new Date('2019-01-01'),
    notAfterDate: new Date('2020-01-01'),
  });
  const settings = `requird_score 4
    tls_certificate old.pem
    listen gateway 127.0.0.1:${squatter.address().port}
    dns_server ${closed}
    next_hop smtp://${closed}
    redis_url redis://:hunter2@${closed}`;
  const home = scratch({ 'sluice.cf': settings, 'old.pem': `${old.cert}\n${old.private}` });
  const { status, down } = await doctor(home);
  squatter.close();
  expect([status, down]).toEqual([
    1,
    like(
      /sluice.cf:1: .*required_score/,
      /until 2020-01-01/,
      /another program/,
      /^DNS/,
      /^Next hop/,
      /^Redis: (?!.*hunter2)/,
    ),
  ]);
});

test('a damaged database', async () => {
  const home = scratch({ 'sluice.cf': QUIET });
  openDatabase(home).close();
  truncateSync(join(home, 'sluice.db'), 50_000);
  expect((await doctor(home)).down[0]).toMatch(/^Database: .*sluice repair/);
});

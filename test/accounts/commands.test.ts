// `sluice account` and `sluice sweep`, as a user runs them.

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, test } from 'vitest';

import { PASSWORD } from '../support/dovecot.ts';
import { dovecotTls } from '../support/dovecot-tls.ts';
import { mail, QUICK, SERVERS, startWorld, type World } from '../support/mailbox.ts';
import { freePort } from '../support/ports.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice, startSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';

let tls: Awaited<ReturnType<typeof dovecotTls>>;
let world: World;
let sluice: Awaited<ReturnType<typeof startSluice>>;
const offline = () => scratch({ 'sluice.cf': 'dns_available no\n' });
const add = (name: string, flags: string[], { home = world.home, input = `${PASSWORD}\r\n`, env = {} } = {}) =>
  runSluice(home, ['account', 'add', name, ...flags], { input, env });
const plain = (port = world.dovecot.imapPort) => ['--imap', `imap://127.0.0.1:${port}`];

beforeAll(async () => {
  tls = await dovecotTls();
  world = await startWorld({ extra: `${tls.settings}\n${SERVERS['UIDPLUS only']}` });
  sluice = await startSluice(`${QUICK}imap_sample_size 6\nlog_level debug`, { home: world.home });
});

test('adds an account to a running service, learns from a sample, and keeps the password unreadable', async ({
  expect,
}) => {
  const user = await world.newUser();
  for (let index = 0; index < 8; index++) await user.imap.append('Junk', mail(`pills ${index}`));
  await user.imap.append('Sent', mail('hello'));
  await user.deliver('minutes', 'spam old');
  const flags = ['--imap', `imaps://127.0.0.1:${tls.port}`, '--pin', tls.fingerprint, '--smtp', '127.0.0.1:587'];
  const { stdout } = await add(`Ann <${user.name}>`, flags);
  expect(stdout).toContain('Learned from 6 messages in Junk, 1 in the inbox and 1 in Sent.');
  expect(stdout).toContain('Learned 1 message in the inbox as spam, and moved none.');
  expect(user.lessons()).toHaveLength(9);
  await user.deliver('spam new');
  await until(() => user.history().length > 0);
  expect(user.in('INBOX')).toEqual(['minutes', 'spam old']);
  expect(await sluice.command('account', 'list')).toContain(`${user.name}  127.0.0.1:${tls.port}  password  watching`);
  const outgoing = { user: user.name, host: '127.0.0.1', port: 587, implicitTls: false, fingerprint: tls.fingerprint };
  const { address, smtp } = world.store.accounts.find(user.name.toUpperCase());
  expect({ user: address, ...smtp }).toEqual(outgoing);

  await sluice.command('account', 'remove', user.name);
  expect(await sluice.command('account', 'list')).not.toContain(user.name);
  expect(sluice.output.stderr).not.toContain(PASSWORD);
});

test('seals the secret with a key file, or with the key of the environment', async ({ expect }) => {
  const { name } = await world.newUser();
  const [filed, keyed, env] = [offline(), offline(), { SLUICE_SECRET_KEY: 'k'.repeat(32) }];
  await Promise.all([add(name, plain(), { home: filed }), add(name, plain(), { home: keyed, env })]);
  expect(statSync(join(filed, 'secret.key')).mode & 0o777).toBe(0o600);
  expect(readdirSync(keyed).sort()).toEqual(['sluice.cf', 'sluice.db']);
  expect(readFileSync(join(filed, 'sluice.db'), 'latin1')).toContain(name);
  expect(readFileSync(join(filed, 'sluice.db'), 'latin1')).not.toContain(PASSWORD);
  expect((await runSluice(keyed, ['sweep'], { env })).status).toBe(0);
  const { stderr } = await runSluice(keyed, ['sweep'], { env: { SLUICE_SECRET_KEY: 'x'.repeat(32) } });
  expect(stderr).toMatch(/sealed with another key. Sign in again with "sluice account add u/);
});

test('explains why an account cannot be added, and adds none', async ({ expect }) => {
  const [{ name }, home] = [await world.newUser(), offline()];
  for (const [flags, cause, input] of [
    [plain(), /refused the login as .*Check the password/, 'wrong\n'],
    [plain(await freePort()), /nothing listens there/],
    [['--imap', `imaps://127.0.0.1:${world.dovecot.imapPort}`], /does not speak TLS at once/],
    [['--imap', `imaps://127.0.0.1:${tls.port}`], new RegExp(`cannot be verified.*${tls.fingerprint}`)],
    [[...plain(), '--pin', '00'.repeat(32)], /is not the pinned one/],
    [[...plain(), '--junk', 'Nowhere'], /no folder "Nowhere"/],
  ] as [string[], RegExp, string?][]) {
    const { status, stderr } = await add(name, flags, { home, input });
    expect([status, stderr]).toEqual([1, expect.stringMatching(cause)]);
  }
  expect((await runSluice(home, ['sweep'])).stderr).toMatch(/there is no account yet/);
});

test('sweeps old mail when asked, first for show, and undoes it', async ({ expect }) => {
  const user = await world.newUser();
  await user.deliver('spam 1', 'good', 'spam 2 =?utf-8?q?=1B[2J?=', 'spam answered');
  await user.flag('spam answered', 'INBOX', '+\\Answered');
  await user.add();
  const dry = await runSluice(world.home, ['sweep', user.name, '--dry-run']);
  expect(dry.stdout.match(/^would move .* spam \d/gm)).toHaveLength(2);
  expect(dry.stdout).not.toContain('\x1b');
  expect([user.in('Junk'), user.history()]).toEqual([[], []]);

  const { stderr } = await runSluice(world.home, ['sweep', user.name]);
  const [, ids] = /4 messages: 2 moved. To undo: sluice account undo (.*)/.exec(stderr);
  expect(user.in('INBOX')).toEqual(['good', 'spam answered']);
  const [, id] = /undo (\d+)/.exec(await sluice.command('history', '--user', user.name, 'spam 1'));
  await user.move('spam 2', 'Junk', 'Trash');
  const undone = await runSluice(world.home, ['account', 'undo', ...ids.split(' ')]);
  expect([undone.status, undone.stderr]).toEqual([1, expect.stringMatching(/is no longer in Junk\n$/)]);
  expect((await runSluice(world.home, ['account', 'undo', id])).stderr).toMatch(/undone already/);

  await sluice.command('sweep', user.name);
  await user.settled();
  expect([user.in('INBOX'), user.in('Junk')]).toEqual([['good', 'spam 1', 'spam answered'], []]);
  expect([await user.flags('spam 1', 'INBOX'), user.corrections()]).toEqual([['$NotJunk'], ['ham spam 1']]);
  expect([user.history().at(-1), user.lessons()]).toEqual(['undone spam 1', expect.arrayContaining(['user ham'])]);
  expect(await sluice.command('account', 'corrections', user.name)).toMatch(/good {2}.*\n.*spam 1\n$/);
});

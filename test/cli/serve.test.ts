import { X509Certificate } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Config } from '../../core/config/config.ts';
import { loadCertificate } from '../../main/net/certificate.ts';
import { readMaildir } from '../support/maildir.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice, startSluice } from '../support/sluice.ts';
import { note, SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';

const running = await startSluice('no_such_setting 1\nhistory_max_count 2');

async function requiredFor(to: string) {
  const marker = `marker ${Math.random()}`;
  await (await SmtpClient.connect(running.port())).send({ to, data: note(marker) });
  const message = readMaildir(join(running.home, 'Maildir')).find((text) => text.includes(marker));
  return Number(/required=(\S+)/.exec(message ?? '')?.[1]);
}

test('prints each listener and then ready, and a bad line only gets a warning', () => {
  expect(running.output.stdout).toMatch(/^gateway +127\.0\.0\.1:[1-9]\d+\nlmtp +127\.0\.0\.1:[1-9]\d+\nready\n$/);
  expect(running.log()).toContainEqual(
    expect.objectContaining({ level: 'warn', msg: expect.stringContaining('no_such_setting') }),
  );
});

test('uses a change of prefs at once, layered as @GLOBAL, domain, user', async () => {
  const everyone = () => Promise.all(['ann+x@example.com', 'bob@example.com', 'cat@example.net'].map(requiredFor));
  expect(await everyone()).toEqual([5, 5, 5]);
  await running.prefs('ann@example.com', 'required_score 8');
  await running.prefs('@example.com', 'required_score 7');
  await running.prefs('@GLOBAL', 'required_score 6');
  expect(await everyone()).toEqual([8, 7, 6]);
  await running.prefs('@GLOBAL', '');
  expect(await everyone()).toEqual([8, 7, 5]);
  await until(async () => (await running.history()).map(({ id }) => id).join() === '9,8');
});

test('reloads on SIGHUP, and keeps the old settings if the new have a new fault', async () => {
  expect(await running.reload('no_such_setting 1\nrequired_score 3')).toMatchObject({ msg: 'reloaded' });
  for (const fault of ['max_hops many', 'tls_certificate missing.pem'])
    expect((await running.reload(`required_score 2\n${fault}`)).cause).toMatch(/expected a number|missing\.pem/);
  expect(await requiredFor('cat@example.net')).toBe(3);
});

test("presents a certificate that can be trusted by hand, and the user's own after a reload", async () => {
  const presented = async (ca: string) =>
    (await SmtpClient.connect(running.port())).startTls({ ca, servername: 'localhost' });
  const file = join(running.home, 'self-signed.pem');
  expect(statSync(file).mode & 0o777).toBe(0o600);
  await presented(readFileSync(file, 'utf8'));
  const own = await loadCertificate(scratch(), new Config());
  const folder = scratch({ cert: own.cert, key: own.key });
  expect((await running.reload(`tls_certificate ${folder}/cert\ntls_key ${file}`)).cause).toMatch(
    /key of tls_certificate/,
  );
  await running.reload(`tls_certificate ${folder}/cert\ntls_key ${folder}/key`);
  expect((await presented(own.cert))?.fingerprint).toBe(new X509Certificate(own.cert).fingerprint);
});

test('on SIGTERM sends idle clients away, lets a message finish, and writes its history', async () => {
  const sluice = await startSluice();
  const [idle, busy] = [await SmtpClient.connect(sluice.port()), await SmtpClient.connect(sluice.port())];
  await busy.say('MAIL FROM:<a@example.net>');
  sluice.child.kill('SIGTERM');
  expect(await idle.read()).toMatch(/^421 4\.3\.2/);
  for (const line of ['RCPT TO:<ann@example.org>', 'DATA']) await busy.say(line);
  busy.writeData(note());
  expect([await busy.read(), await busy.read()].join()).toMatch(/^250 .*,421 /);
  expect(await sluice.exited).toBe(0);
  expect(await sluice.history()).toMatchObject([{ outcome: 'delivered' }]);
});

test('listens on a Unix socket, takes it back after a crash, and does not wait for ever for a client', async () => {
  const settings = 'listen lmtp ./lmtp.sock\nsocket_mode 600\nshutdown_timeout 0.1';
  const first = await startSluice(settings);
  const path = join(first.home, 'lmtp.sock');
  expect((await runSluice(first.home, ['serve'])).stderr).toMatch(/lmtp\.sock: it is in use/);
  await first.stop('SIGKILL');
  const second = await startSluice(settings, { home: first.home });
  expect(statSync(path).mode & 0o777).toBe(0o600);
  const client = await SmtpClient.connect(path, { lmtp: true });
  expect(await client.send()).toMatch(/^250/);
  await client.say('MAIL FROM:<a@example.net>');
  expect(await second.stop()).toBe(0);
});

test('hangs up on a silent client', async () => {
  await running.reload('client_timeout 0.1');
  expect(await (await SmtpClient.connect(running.port(), { hello: false })).read()).toMatch(/^421/);
});

describe('says in one line what to do about', () => {
  const homeWith = (settings: string) => scratch({ 'sluice.cf': `dns_available no\n${settings}` });
  test.each([
    ['a port in use', () => homeWith(`listen lmtp 0\nlisten gateway ${running.port()}`), /in use\. Stop the program/],
    ['an open relay', () => homeWith('listen gateway 0.0.0.0:0'), /add a line such as "local_domains/],
    ['a home folder that is a file', () => join(scratch({ file: '' }), 'file'), /it is a file\. .*--home/],
    ['settings that cannot be read', () => scratch({ 'sluice.cf/a.cf/b': '' }), /cannot read .*sluice\.cf/],
  ])('%s', async (_name, home, message) => {
    const { status, stdout, stderr } = await runSluice(home(), ['serve']);
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/^sluice: .*\n$/);
    expect(stderr).toMatch(message);
  });
});

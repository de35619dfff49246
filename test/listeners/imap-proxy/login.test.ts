import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { createSecureContext } from 'node:tls';
import { beforeAll, expect, test } from 'vitest';
import { Config } from '../../../core/config/config.ts';
import { needsStartTls } from '../../../main/imap/transport.ts';
import { PreAuth } from '../../../main/listeners/imap-proxy/login.ts';
import { ImapStream } from '../../../main/listeners/imap-proxy/stream.ts';
import { PASSWORD } from '../../support/dovecot.ts';
import { dovecotTls } from '../../support/dovecot-tls.ts';
import { ImapClient } from '../../support/imap-client.ts';
import { QUICK, startWorld, type World } from '../../support/mailbox.ts';
import { startSluice } from '../../support/sluice.ts';

let tls: Awaited<ReturnType<typeof dovecotTls>>;
let world: World;
let sluice: Awaited<ReturnType<typeof startSluice>>;
const connect = () => ImapClient.connect(sluice.port('imap'));
const logIn = async (name: string, password = PASSWORD) => (await connect()).result(`LOGIN ${name} "${password}"`);
const pinned = (url: string, fingerprint = tls.fingerprint) =>
  `${QUICK}imap_upstream ${url}\nimap_upstream_fingerprint ${fingerprint}\n`;

beforeAll(async () => {
  tls = await dovecotTls();
  // Dovecot checks a token as it would a password.
  const users = { 'token@example.org': { password: 'ya29.token' } };
  world = await startWorld({ extra: `${tls.settings}\nauth_mechanisms = plain xoauth2`, users });
  sluice = await startSluice(pinned(`imaps://127.0.0.1:${tls.port}`), { home: world.home });
});

test.each([
  ['PLAIN', [`\0u1@example.org\0${PASSWORD}`]],
  ['LOGIN', ['u1@example.org', PASSWORD]],
  ['XOAUTH2', ['user=token@example.org\x01auth=Bearer ya29.token\x01\x01']],
  ['OAUTHBEARER', ['n,a=token@example.org,\x01host=elsewhere.invalid\x01port=1\x01auth=Bearer ya29.token\x01\x01']],
])('logs in by %s, with and without an initial response', async (mechanism, answers) => {
  const [first, ...rest] = answers.map(btoa);
  expect(await (await connect()).result(`AUTHENTICATE ${mechanism}`, first, ...rest)).toMatch(/^OK/);
  expect(await (await connect()).result(`authenticate ${mechanism.toLowerCase()} ${first}`, ...rest)).toMatch(/^OK/);
});

test('refuses what is not a login, and stays usable', async () => {
  const client = await connect();
  const results = [
    await client.result('SELECT INBOX'),
    await client.result('LOGIN onlyname'),
    await client.result('LOGIN @GLOBAL x'),
    await client.result('LOGIN {8+}\r\na\r\nb c\r\n x'),
    await client.result('AUTHENTICATE CRAM-MD5'),
    await client.result('AUTHENTICATE PLAIN', '*'),
    await client.result(`AUTHENTICATE PLAIN ${btoa(`u2@example.org\0u1@example.org\0${PASSWORD}`)}`),
    await client.result(`AUTHENTICATE XOAUTH2 ${btoa('user=token@example.org\x01auth=Bearer stale\x01\x01')}`),
    await client.result(`LOGIN u1@example.org "${PASSWORD}"`),
  ];
  expect(results.map((result) => result.split(' ')[0]).join(' ')).toBe('BAD BAD NO NO NO BAD NO NO OK');
});

test('throttles failed logins, and logs no password', async () => {
  for (let count = 0; count < 5; count++)
    expect(await logIn('u3@example.org', 'guess')).toMatch(/^NO \[AUTHENTICATIONFAILED\]/);
  expect(await logIn('u3@example.org')).toMatch(/^NO \[UNAVAILABLE\] Too many failed logins/);
  expect(await logIn('u4@example.org')).toMatch(/^OK/);
  expect(sluice.output.stderr).not.toMatch(/guess|correct horse|ya29/);
});

test('drops commands that were sent in the clear behind STARTTLS', async () => {
  const client = await connect();
  client.write('a STARTTLS\r\nb NOOP\r\n');
  await client.hear(/^a OK/);
  await client.startTls();
  expect(await client.say('CAPABILITY')).toEqual([expect.not.stringContaining('STARTTLS'), 'OK Done']);
});

test('takes no login in the clear from another machine', async () => {
  const secureContext = createSecureContext({ cert: readFileSync(tls.file), key: readFileSync(tls.keyFile) });
  const server = createServer((socket) => {
    Object.defineProperty(socket, 'remoteAddress', { value: '192.0.2.1' });
    new PreAuth(new ImapStream(socket), { settings: new Config() }, secureContext).run().catch(() => {});
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const client = await ImapClient.connect((server.address() as AddressInfo).port);
  expect(client.heard[0]).toMatch(/STARTTLS LOGINDISABLED\]/);
  for (const command of ['LOGIN a b', 'AUTHENTICATE PLAIN'])
    expect(await client.result(command)).toMatch(/^NO \[PRIVACYREQUIRED\]/);
  await client.ok('STARTTLS');
  await client.startTls();
  expect((await client.ok('CAPABILITY'))[0]).toMatch(/ID AUTH=PLAIN/);
});

test('demands STARTTLS of a server unless it is on loopback', () => {
  const hosts = ['mail.example.org', '192.0.2.1', '127.0.0.1', 'localhost'];
  expect(hosts.map((host) => needsStartTls({ host, port: 143, implicitTls: false }))).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test('sends no password to a server whose certificate is not the right one', async () => {
  const { tap, name } = await world.newUser();
  const wrong = '00'.repeat(32);
  for (const [settings, cause] of [
    [`${QUICK}imap_upstream imaps://127.0.0.1:${tls.port}`, 'cannot be verified'],
    [pinned(`imaps://127.0.0.1:${tls.port}`, wrong), 'is not the pinned one'],
    [pinned(`imap://127.0.0.1:${tap.port}`, wrong), 'is not the pinned one'],
  ]) {
    await sluice.reload(settings);
    const before = sluice.log().length;
    expect(await logIn(name)).toMatch(/^NO \[UNAVAILABLE\]/);
    await sluice.waitFor(() =>
      sluice
        .log()
        .slice(before)
        .some((line) => line.cause?.includes(cause)),
    );
  }
  expect(world.dovecot.log().split(`user=<${name}>, method`)).toHaveLength(2);
  await sluice.reload(pinned(`imap://127.0.0.1:${tap.port}`));
  expect(await logIn(name)).toMatch(/^OK/);
  expect(tap.sent).not.toMatch(/AUTHENTICATE/);
});

test("presents the user's certificate, at once if asked to, and knows no server by itself", async () => {
  await sluice.reload(`${QUICK}imap_tls implicit\ntls_certificate ${tls.file}\ntls_key ${tls.keyFile}`);
  const client = await ImapClient.connect(sluice.port('imap'), { ca: readFileSync(tls.file) });
  expect(await client.result(`LOGIN u1@127.0.0.1:${world.dovecot.imapPort} "${PASSWORD}"`)).toMatch(/^NO/);
});

import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { SMTPServer } from 'smtp-server';
import { beforeEach, describe, expect, test } from 'vitest';
import { SqliteAccounts } from '../../../main/store/sqlite/accounts.ts';
import { certificateFolder } from '../../support/certificate.ts';
import { stopAtEnd } from '../../support/cleanup.ts';
import { startNextHop } from '../../support/next-hop.ts';
import { startRedis } from '../../support/redis.ts';
import { scratch } from '../../support/scratch.ts';
import { storeWith } from '../../support/site.ts';
import { startSluice } from '../../support/sluice.ts';
import { note, SmtpClient } from '../../support/smtp-client.ts';
import { until } from '../../support/until.ts';

const provider = await startNextHop({ offers: ['8BITMIME', 'AUTH PLAIN XOAUTH2'] });
const SETTINGS = `
  listen submission 127.0.0.1:0
  submission_upstream ${provider.url}
  xclient_hosts 127.0.0.1
  scan_threads 1
  max_contacts 2 capped@example.org
  max_contacts 9 crowded@example.org`;
const sluice = await startSluice(`${SETTINGS}\nlimit user:4:0.00001`, { limited: true });

const base64 = (text: string) => Buffer.from(text).toString('base64');
const plain = (login: string, password = 'secret') => `AUTH PLAIN ${base64(`\0${login}\0${password}`)}`;
const connect = (node = sluice) => SmtpClient.connect(node.port('submission'));
const codes = (answers: string[]) => answers.map((answer) => answer.slice(0, 3)).join();

async function loggedIn(name: string, node = sluice) {
  const client = await connect(node);
  expect(await client.say(plain(`${name}@example.org`))).toMatch(/^235 2\.7\.0/);
  return client;
}

beforeEach(() => provider.reset());

describe('a login', () => {
  const logins = () => provider.commands.filter((line) => line.startsWith('AUTH'));

  test('is demanded, and off loopback only after STARTTLS', async () => {
    const client = await connect();
    expect(client.offers).toContain('AUTH PLAIN LOGIN XOAUTH2 OAUTHBEARER');
    expect(await client.send()).toMatch(/^530/);
    await client.say('XCLIENT ADDR=198.18.0.7');
    await client.hello();
    expect([await client.say(plain('ann')), logins()]).toEqual([expect.stringMatching(/^538 5\.7\.11/), []]);
    await client.startTls();
    expect(codes([await client.say(plain('ann')), await client.say(plain('bob'))])).toBe('235,503');
  });

  test.each([
    [['AUTH PLAIN', base64('\0zoë\0pä ss')], plain('zoë', 'pä ss')],
    [['auth login', base64('Ann'), base64('secret')], plain('Ann')],
    [
      [`AUTH XOAUTH2 ${base64('user=ann\x01auth=Bearer t\x01\x01')}`],
      `AUTH XOAUTH2 ${base64('user=ann\x01auth=Bearer t\x01\x01')}`,
    ],
    [
      [`AUTH OAUTHBEARER ${base64('n,a=a=2Cb,\x01port=1\x01auth=Bearer t\x01\x01')}`],
      `AUTH XOAUTH2 ${base64('user=a,b\x01auth=Bearer t\x01\x01')}`,
    ],
  ])('%j goes on by a way that the server offers', async (lines, upstream) => {
    const client = await connect();
    const answers = [];
    for (const line of lines) answers.push(await client.say(line));
    expect([codes(answers), logins()]).toEqual([`${'334,'.repeat(lines.length - 1)}235`, [upstream]]);
  });

  test('that cannot be read, or is for someone else, does not reach the server', async () => {
    const client = await connect();
    const lines = ['AUTH GSSAPI', 'AUTH PLAIN !', 'AUTH LOGIN', '*', plain('a\r\nb'), plain('ann '), plain('ann', '')];
    const answers = [];
    for (const line of [...lines, `AUTH PLAIN ${base64('boss\0ann\0secret')}`]) answers.push(await client.say(line));
    expect([codes(answers), logins()]).toEqual(['504,501,334,501,501,501,501,535', []]);
  });

  test("that is wrong gets the server's words, is throttled, and leaves no password in the log", async () => {
    provider.answer = (step) => (step.startsWith('AUTH') ? '534-5.7.9 Use an\r\n534 5.7.9 app password' : undefined);
    const client = await connect();
    expect(await client.say(plain('guess', 'hunter2'))).toBe('534 5.7.9 Use an app password');
    await until(async () =>
      /^454 4\.7\.0 Too many failed/.test(await (await connect()).say(plain('guess', 'hunter2'))),
    );
    expect(sluice.output.stderr).not.toMatch(new RegExp(`hunter2|${plain('guess', 'hunter2').slice(11, 25)}`));
  });

  test('is not called wrong while the server is down', async () => {
    provider.answer = () => 'drop';
    expect(await (await connect()).say(plain('ann'))).toMatch(/^454 4\.7\.0 Your mail server is not available/);
  });
});

describe('a message', () => {
  test("goes out unchanged, gets the server's answer, and makes its recipients correspondents", async () => {
    provider.answer = (step) =>
      ({ '. Bob@example.net': '250 2.0.0 queued as 7A', 'RCPT TO:<no@example.net>': '550 5.1.1 Who?' })[step];
    const data = note('.dot\nzoë ', 'X-Spam-Flag: YES\n');
    const client = await loggedIn('Ann');
    expect(await client.transact({ to: ['Bob@example.net', 'no@example.net'], data })).toMatchObject({
      recipients: [expect.stringMatching(/^250/), '550 5.1.1 Who?'],
      message: ['250 2.0.0 queued as 7A'],
    });
    expect(provider.for('Bob@example.net')).toEqual([Buffer.from(data).toString('latin1')]);
    await client.send({ to: 'spammer@example.net', data: note('Away', 'Auto-Submitted: auto-replied\n') });
    await client.send({ to: 'robot@example.net', data: note('Alert', 'Auto-Submitted: auto-generated\n') });
    const known = (await storeWith('', sluice.home)).db.prepare('SELECT * FROM correspondents').all();
    expect(known.map(({ user, key }) => `${user} ${key}`).sort()).toEqual([
      `ann@example.org ${/Message-ID: (.*)/.exec(data)?.[1]}`,
      'ann@example.org bob@example.net',
    ]);
  });

  test("logs in again if the server has hung up, and passes on its 421 in the server's words", async () => {
    const client = await loggedIn('patient');
    provider.hangUp();
    expect(await client.send()).toMatch(/^250/);
    provider.answer = (step) => (step.startsWith('. ') ? '421 4.7.28 Slow down' : undefined);
    expect(await client.send()).toBe('451 4.7.28 Slow down');
    provider.answer = (step) => (step.startsWith('AUTH') ? '535 5.7.8 Expired' : undefined);
    expect(await client.send()).toBe('451 4.7.8 Expired');
  });

  test('that reaches only some says whom it missed', async () => {
    const client = await loggedIn('unlucky');
    for (const line of ['MAIL FROM:<a@b>', 'RCPT TO:<x@b>', 'RCPT TO:<y@b>', 'DATA']) await client.say(line);
    provider.hangUp();
    provider.answer = (step) => (step === 'RCPT TO:<y@b>' ? '450 4.2.1 Busy' : undefined);
    client.writeData(note());
    expect(await client.read()).toBe('554 5.0.0 Sent to all but y@b: 450 4.2.1 Busy');
  });

  test('fills the user bucket however many recipients it has, but only if it is sent', async () => {
    const [client, to] = [await loggedIn('busy'), Array.from({ length: 8 }, (_, index) => `r${index}@example.net`)];
    provider.answer = (step) => (step.startsWith('. ') ? '554 5.6.0 No' : undefined);
    expect(await client.send({ to })).toBe('554 5.6.0 No');
    provider.reset();
    for (let count = 0; count < 4; count++) expect(await client.send({ to })).toMatch(/^250/);
    expect(await (await loggedIn('BUSY+x')).send({ to })).toMatch(/^451 4\.7\.1 .*sending too much.* \d+ seconds/);
  });
});

describe('the cap', () => {
  const to = (...names: string[]) => names.map((name) => `${name}@example.net`);

  test('counts only mail that was sent; then new recipients hear the date, and known ones pass', async () => {
    await sluice.prefs('capped@example.org', 'max_contacts 100');
    const client = await loggedIn('capped');
    provider.answer = (step) =>
      ({ '. a@example.net': '451 4.3.0 Later', 'RCPT TO:<no@example.net>': '550 5.1.1 Who?' })[step];
    expect(await client.send({ to: to('a', 'b') })).toMatch(/^451 4\.3\.0/);
    const { recipients } = await client.transact({ to: to('no', 'c', 'd', 'e', 'C') });
    expect(codes(recipients)).toBe('550,250,250,550,250');
    expect(recipients[3]).toMatch(/^550 5\.7\.1 .*limit of 2 different recipients.* resets on 20\d\d-\d\d-01/);
    expect(codes((await client.transact({ to: to('b', 'd') })).recipients)).toBe('550,250');
    expect(await sluice.command('limits', 'capped@example.org')).toMatch(/^capped@example\.org +2 of 2 +20\d\d-/m);
    expect(await sluice.command('limits', 'usage', 'capped@example.org')).toMatch(/org +2 +4 +2 +2 +-$/m);
    await sluice.command('limits', 'reset', '--contacts', 'capped@example.org');
  });

  test('frees the places of a client that leaves', async () => {
    const [first, second] = [await loggedIn('capped'), await loggedIn('capped')];
    for (const line of ['MAIL FROM:<a@b>', 'RCPT TO:<x@b>', 'RCPT TO:<y@b>']) await first.say(line);
    expect(await second.send({ to: 'z@b' })).toMatch(/^451 4\.7\.1/);
    first.close();
    await until(async () => /^250/.test(await second.send({ to: 'z@b' })));
  });

  test.each(['one SQLite file', 'one Redis'])(
    'is passed exactly by two processes on %s, flooded at once',
    async (name) => {
      const shared = name === 'one Redis' ? `redis_url ${(await startRedis()).url}\nredis_timeout 30` : '';
      const first = await startSluice(`${SETTINGS}\n${shared}`);
      const nodes = [first, await startSluice(`${SETTINGS}\n${shared}`, { home: shared ? scratch() : first.home })];
      const clients = await Promise.all(
        Array.from({ length: 40 }, (_, index) => loggedIn('crowded', nodes[index % 2])),
      );
      const answers = await Promise.all(clients.map((client, index) => client.send({ to: to(`n${index}`) })));
      expect([answers.filter((answer) => answer.startsWith('250')).length, provider.deliveries.length]).toEqual([9, 9]);
    },
  );
});

test("outgoing spam is refused if the site says so, whatever its sender's prefs are", async () => {
  const [client, data] = [await loggedIn('hijacked'), note('test bait')];
  const bait = `${SETTINGS}\nbody TEST_BAIT /test bait/\nscore TEST_BAIT 50`;
  await sluice.prefs('hijacked@example.org', 'whitelist_from *\nscore TEST_BAIT 0');
  await sluice.reload(bait);
  expect(await client.send({ data })).toMatch(/^250/);
  await sluice.reload(`${bait}\nsubmission_reject_score 30`);
  expect(codes([await client.send({ data }), await client.send()])).toBe('550,250');
  await until(async () => (await sluice.history('--user', 'hijacked@example.org'))[0]?.outcome === 'rejected');
  expect(provider.deliveries).toHaveLength(2);
});

describe('with a provider that has TLS and OAuth', async () => {
  const folder = await certificateFolder();
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => readFileSync(join(folder, name)));
  const TOKEN = 't'.repeat(3000);
  const seen: unknown[] = [];
  async function startProvider(secure: boolean) {
    const server = new SMTPServer({
      ...{ cert, key, secure, disableReverseLookup: true, closeTimeout: 1, authMethods: ['XOAUTH2'] },
      onAuth({ accessToken, username }, session, done) {
        seen.push(session.secure);
        done(null, accessToken === TOKEN ? { user: username } : { data: { status: '401' } });
      },
    }).on('error', () => {});
    await once(server.listen(0, '127.0.0.1'), 'listening');
    stopAtEnd(() => server.close());
    return (server.server.address() as AddressInfo).port;
  }
  const [implicit, starttls] = [await startProvider(true), await startProvider(false)];
  const bearer = async (login: string, token = TOKEN) =>
    (await connect()).say(`AUTH XOAUTH2 ${base64(`user=${login}\x01auth=Bearer ${token}\x01\x01`)}`);

  test('no token goes to a certificate that is not valid, unless the site says so', async () => {
    const settings = `${SETTINGS}\nsubmission_upstream smtps://127.0.0.1:${implicit}`;
    await sluice.reload(settings);
    expect([await bearer('ann'), seen]).toEqual([expect.stringMatching(/^454/), []]);
    await sluice.reload(`${settings}\nsubmission_upstream_tls encrypt`);
    const password = await (await connect()).say(plain('ann'));
    expect(codes([await bearer('ann'), await bearer('ann', 'expired'), password])).toBe('235,535,504');
  });

  test("an account's own server is used, with the certificate that was pinned and no other", async () => {
    await sluice.reload('listen submission 127.0.0.1:0');
    const accounts = new SqliteAccounts((await storeWith('', sluice.home)).db);
    const right = new X509Certificate(cert).fingerprint256;
    for (const [login, fingerprint] of [
      ['pinned', right],
      ['changed', right.replace(/^../, 'XX')],
    ]) {
      const smtp = { host: '127.0.0.1', port: starttls, implicitTls: false, fingerprint };
      accounts.put({ address: `${login}@example.org`, login, imap: smtp, smtp, watch: false }, Buffer.alloc(0));
    }
    seen.length = 0;
    const answers = [await bearer('pinned'), await bearer('changed'), await bearer('stranger')];
    expect([codes(answers), seen]).toEqual(['235,454,535', [true]]);
  });
});

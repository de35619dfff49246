import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { deflateSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { usersOpenTo } from '../../../main/listeners/spamd/access.ts';
import { scanOf } from '../../support/scan-of.ts';
import { scratch } from '../../support/scratch.ts';
import { runSluice, startSluice } from '../../support/sluice.ts';
import { ENDLESS, GOOD, NO_VERDICT, SMALL_RULES, SPAM } from '../../support/small-rules.ts';
import { request, talk } from '../../support/spamd-client.ts';

const SETTINGS = `listen spamd 127.0.0.1:0
rules_dir ${join(scratch({ 'rules.cf': SMALL_RULES }))}
max_message_size 100K
spamd_clients 127.0.0.2 as *@example.org
spamd_clients 127.0.0.3
`;
const verdict = (text) => `SPAMD/1.1 0 EX_OK\r\nSpam: ${text}\r\n\r\n`;
const contentOf = (reply) => reply.slice(reply.indexOf('\r\n\r\n') + 4);
const zlib = (text) => deflateSync(text).toString('latin1');

let sluice: Awaited<ReturnType<typeof startSluice>>;
const ask = (bytes, from?) => talk(sluice.port('spamd'), bytes, from);

beforeAll(async () => {
  sluice = await startSluice(SETTINGS);
  await sluice.prefs('ann@example.org', 'required_score 9');
  await sluice.prefs('safe', 'report_safe 1');
  await sluice.prefs('close', 'score MONEY 4.46');
});

test('answers PING, and nothing to SKIP', async () => {
  expect(await ask('PING SPAMC/1.5\r\n\r\n')).toBe('SPAMD/1.5 0 PONG\r\n');
  expect(await ask('SKIP SPAMC/1.5\r\n\r\n')).toBe('');
});

test("scores with the named user's prefs, and keeps the verdict in the history", async () => {
  expect(await ask(request('CHECK', SPAM))).toBe(verdict('True ; 7.8 / 5.0'));
  expect(await ask(request('CHECK', SPAM, { User: 'Ann+x@Example.org' }))).toBe(verdict('False ; 7.8 / 9.0'));
  const entries = await sluice.waitFor(async () => (await sluice.history('--user', 'ann@example.org'))[0]);
  expect(entries).toMatchObject({ way: 'spamd', subject: 'An offer' });
});

test('never rounds good mail up to the threshold, since Exim compares the two numbers', async () => {
  expect(await ask(request('CHECK', SPAM, { User: 'close' }))).toBe(verdict('False ; 4.9 / 5.0'));
});

test('reads a request with no length, with zlib, or a byte at a time', async () => {
  expect(await ask(`CHECK SPAMC/1.2\n\n${SPAM}`)).toBe(verdict('True ; 7.8 / 5.0'));
  expect(await ask(request('CHECK', zlib(SPAM), { Compress: 'zlib' }))).toBe(verdict('True ; 7.8 / 5.0'));
  const socket = connect({ host: '127.0.0.1', port: sluice.port('spamd'), noDelay: true });
  for (const byte of request('CHECK', SPAM)) await new Promise((sent) => socket.write(byte, sent));
  expect(String(await buffer(socket))).toBe(verdict('True ; 7.8 / 5.0'));
});

test('gives every byte of a message back', async () => {
  const mail = `Subject: \xe9\r\n\r\n${String.fromCharCode(...Array(256).keys()).repeat(300)}`;
  const reply = await ask(request('PROCESS', mail));
  expect(contentOf(reply).endsWith(mail)).toBe(true);
  expect(reply).toContain(`Content-length: ${contentOf(reply).length}\r\n`);
});

test('HEADERS fit the original body, even under report_safe', async () => {
  const headers = contentOf(await ask(request('HEADERS', SPAM, { User: 'safe' })));
  expect(headers).toMatch(/^X-Spam-Flag: YES$/m);
  expect(headers.slice(headers.indexOf('From:'))).toBe('From: bob@example.org\nSubject: An offer\n\n');
});

test.each([
  ['an unknown command', 'EAT SPAMC/1.5\r\n\r\n', /^76 .*expected a command/],
  ['nothing', '', /^76 .*ends before/],
  ['an endless line', 'A'.repeat(500_000), /^76 .*over 8192 bytes/],
  ['endless headers', `CHECK SPAMC/1.5\r\n${'A: b\r\n'.repeat(50_000)}`, /^76 .*over 8192 bytes/],
  ['a header without a colon', 'CHECK SPAMC/1.5\r\nUser\r\n\r\n', /^76 .*Name: value/],
  ['a length that is no number', request('CHECK', GOOD, { 'Content-length': '-1' }), /^76 .*not a number/],
  ['less than was promised', request('PROCESS', GOOD, { 'Content-length': '999' }), /^76 .*is 999, but 45 bytes/],
  ['more than was promised', request('PROCESS', GOOD, { 'Content-length': '9' }), /^76 .*is 9, but 45 bytes/],
  ['a large message', request('CHECK', 'a'.repeat(200_000)), /^65 .*over 102400 bytes/],
  ['a large message with no length', `CHECK SPAMC/1.5\r\n\r\n${'a'.repeat(200_000)}`, /^65 .*over 102400 bytes/],
  ['one that grows large', request('CHECK', zlib('a'.repeat(1e7)), { Compress: 'zlib' }), /^65 .*over 102400 bytes/],
  ['broken zlib', request('CHECK', zlib(GOOD).slice(0, -9), { Compress: 'zlib' }), /^65 .*broken/],
  ['another compression', request('CHECK', GOOD, { Compress: 'rar' }), /^76 .*zlib/],
  ['a control character in User', request('CHECK', GOOD, { User: 'a\x1bb' }), /^76 .*User/],
])('refuses %s', async (_what, bytes, cause) => {
  expect((await ask(bytes)).replace('SPAMD/1.0 ', '')).toMatch(cause);
});

test('a host names only the users that spamd_clients gives it', async () => {
  const as = (User, from) => ask(request('CHECK', SPAM, { User }), from);
  expect(await as('ann@example.org', '127.0.0.2')).toBe(verdict('False ; 7.8 / 9.0'));
  expect(await as('close', '127.0.0.2')).toMatch(/^SPAMD\/1.0 77 /);
  expect(await as('ann@example.org', '127.0.0.3')).toBe(verdict('True ; 7.8 / 5.0'));
});

test('a host off loopback is served only if it is listed', () => {
  const { config } = scanOf('', 'spamd_clients 192.0.2.0/24 !198.51.100.1 as ann, bob');
  expect(usersOpenTo(config, '192.0.2.7')).toEqual(['ann', 'bob']);
  expect(() => usersOpenTo(config, '198.51.100.1')).toThrow('not in spamd_clients');
});

test('does not open off loopback until its clients are named', async () => {
  const { status, stderr } = await runSluice(scratch({ 'sluice.cf': 'dns_available no\nlisten spamd *:0' }), ['serve']);
  expect([status, stderr]).toEqual([1, expect.stringContaining('spamd_clients')]);
});

test('drops a client that dawdles, and asks those over max_connections to come back', async () => {
  await sluice.reload(`${SETTINGS}max_connections 1`);
  const idle = connect(sluice.port('spamd'), '127.0.0.1');
  await once(idle, 'connect');
  expect(await ask('PING SPAMC/1.5\r\n\r\n')).toBe('SPAMD/1.0 75 Too many clients\r\n');
  idle.destroy();
  await sluice.reload(`${SETTINGS}spamd_timeout 200ms`);
  const slow = connect(sluice.port('spamd'), '127.0.0.1');
  slow.write('CHECK SPAMC/1.5\r\n');
  expect(await buffer(slow)).toHaveLength(0);
});

test('a failed scan gives the message back marked unscanned, or a temporary error if the site prefers', async () => {
  await sluice.reload(`${SETTINGS}${NO_VERDICT}\nscan_timeout 500ms`);
  const reply = await ask(request('PROCESS', ENDLESS));
  expect(reply).toMatch(/Spam: False ; 0.0 \/ 5.0\r\n.*X-Spam-Status: No, unscanned/s);
  expect(reply.endsWith(ENDLESS)).toBe(true);
  await sluice.reload(`${SETTINGS}${NO_VERDICT}\nscan_timeout 500ms\non_scan_failure defer`);
  expect(await ask(request('CHECK', ENDLESS))).toBe('SPAMD/1.0 75 Not scanned: the scan took too long\r\n');
});

test('TELL trains the named user, where the site allows it', async () => {
  const told = (headers, from?) => ask(request('TELL', SPAM, { User: 'ann@example.org', ...headers }), from);
  const SET = { 'Message-class': 'spam', Set: 'local' };
  expect(await told(SET)).toMatch(/^SPAMD\/1.0 69 .*spamd_allow_tell/);
  await sluice.reload(`${SETTINGS}spamd_allow_tell 1\nuse_bayes 1`);
  expect(await told(SET, '127.0.0.3')).toMatch(/^SPAMD\/1.0 77 /);
  expect(await told({ ...SET, User: '@GLOBAL' }, '127.0.0.2')).toMatch(/^SPAMD\/1.0 77 /);
  expect(await told({ Set: 'local' })).toMatch(/^SPAMD\/1.0 76 .*Message-class/);
  expect(await told({ ...SET, Remove: 'local' })).toMatch(/^SPAMD\/1.0 76 /);
  expect(await told(SET, '127.0.0.2')).toContain('DidSet: local');
  expect(await sluice.command('sa-learn', '-u', 'ann@example.org', '--dump', 'magic')).toMatch(/ 1 +0 .*nspam/);
});

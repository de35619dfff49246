// Past each limit, with the default settings. The kernel ends the service if it takes too much memory or time.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { deflateRawSync, constants as zlib } from 'node:zlib';
import { afterEach, describe, expect, test } from 'vitest';
import { startNextHop } from '../support/next-hop.ts';
import { startSluice } from '../support/sluice.ts';
import { note, SmtpClient } from '../support/smtp-client.ts';
import { request, talk } from '../support/spamd-client.ts';
import { until } from '../support/until.ts';

const MB = 2 ** 20;
const GTUBE = 'XJS*C4JDBQADN1.NSBN3*2IDNEN*GTUBE-STANDARD-ANTI-UBE-TEST-EMAIL*C.34X';
const BALANCER = '127.0.3.1';
const hop = await startNextHop({ offers: ['AUTH PLAIN'] });
const SETTINGS = `${['gateway', 'submission', 'imap', 'spamd'].map((way) => `listen ${way} 127.0.0.1:0`).join('\n')}
  next_hop ${hop.url}
  submission_upstream ${hop.url}
  proxy_protocol_hosts ${BALANCER}
  scan_threads 1`;
const sluice = await startSluice(SETTINGS);
// A newer Node reserves 512 MB for each thread's code, which the kernel counts though it is never used.
const atStart = execFileSync(process.execPath, [
  '-p',
  "/VmData:\\s*(\\d+)/.exec(fs.readFileSync('/proc/self/status'))[1]",
]);
const reserved = 512 * Math.floor(Number(atStart) / 1024 / 512);
sluice.restrict(`--data=${(768 + 3 * reserved) * MB}`, '--cpu=60');

async function inData() {
  const client = await SmtpClient.connect(sluice.port());
  for (const line of ['MAIL FROM:<a@example.net>', 'RCPT TO:<b@example.org>', 'DATA']) await client.say(line);
  return client;
}

/** Or until the other side has had enough. */
async function pour(socket: Socket, unit: string, megabytes: number) {
  const chunk = Buffer.alloc(MB - (MB % unit.length), unit);
  for (let count = 0; count < megabytes && socket.writable; count++)
    await new Promise((resolve) => socket.write(chunk, resolve));
}

afterEach(async () => {
  await sluice.waitFor(async () => /^250/.test(await (await SmtpClient.connect(sluice.port())).send()));
  hop.reset();
});

describe('a message over max_message_size', () => {
  test.each([
    ['one line, longer than the memory', 'x', 800],
    ['lines of dots', '..\r\n', 70],
  ])('gets 552 when it is %s', async (_name, unit, megabytes) => {
    const client = await inData();
    await pour(client.socket, unit, megabytes);
    expect(await client.say('\r\n.')).toBe('552 5.3.4 The message is over the limit of 52428800 bytes');
    expect(hop.deliveries).toEqual([]);
  });

  test('is refused before it is sent, if its size is announced', async () => {
    const client = await SmtpClient.connect(sluice.port());
    expect(await client.say(`MAIL FROM:<a@example.net> SIZE=${51 * MB}`)).toMatch(/^552 5\.3\.4 /);
    expect(await talk(sluice.port('spamd'), request('CHECK', '', { 'Content-length': String(51 * MB) }))).toMatch(
      / 65 /,
    );
  });

  test('is not unpacked to the end, even by many spamd clients at once', async () => {
    const block = deflateRawSync(Buffer.alloc(MB), { finishFlush: zlib.Z_SYNC_FLUSH }).toString('latin1');
    const packed = request('CHECK', `\x78\x9c${block.repeat(200)}`, { Compress: 'zlib' });
    const replies = await Promise.all(Array.from({ length: 20 }, () => talk(sluice.port('spamd'), packed)));
    for (const reply of replies)
      expect(reply).toMatch(/^SPAMD\/1\.0 (?:65 The message is over|75 Too much mail is in)/);
    expect(await talk(sluice.port('spamd'), packed)).toBe('SPAMD/1.0 65 The message is over 52428800 bytes\r\n');
  });
});

test('spam that is padded with a large attachment is still spam', async () => {
  const file = `--b\nContent-Type: application/pdf\nContent-Transfer-Encoding: base64\n\n${`${'QUJD'.repeat(19)}\n`.repeat(100_000)}`;
  const data = note(`${file}--b\n\n${GTUBE}\n--b--`, 'Content-Type: multipart/mixed; boundary=b\n');
  expect(await (await SmtpClient.connect(sluice.port())).send({ data })).toMatch(/^250/);
  expect(hop.deliveries[0].data.slice(0, 2000)).toContain('X-Spam-Flag: YES');
});

test.each([
  ['gateway', /\r\n421 4\.5\.2 The line is too long\r\n$/],
  ['imap', /\r\n\* BYE The line is too long\r\n$/],
  ['spamd', /^SPAMD\/1\.0 76 .* over 8192 bytes\r\n$/],
])('a line without an end is refused by the %s listener', async (way, answer) => {
  const socket = connect(sluice.port(way), '127.0.0.1');
  let heard = '';
  socket.on('error', () => {}).on('data', (chunk) => (heard += chunk));
  if (way !== 'spamd') await once(socket, 'data');
  await pour(socket, 'x', 1024);
  await until(() => socket.destroyed);
  expect(heard).toMatch(answer);
});

test.each([
  ['gateway', 100],
  ['submission', 2000],
])('the %s takes %i recipients, and asks for another transaction for the rest', async (way, limit) => {
  const client = await SmtpClient.connect(sluice.port(way));
  if (way === 'submission') await client.say(`AUTH PLAIN ${btoa('\0ann\0secret')}`);
  const to = Array.from({ length: limit + 50 }, (_, index) => `r${index}@example.org`);
  const { recipients } = await client.transact({ to });
  expect(recipients.map((reply) => reply.slice(0, 3))).toEqual(to.map((_, index) => (index < limit ? '250' : '452')));
  expect(hop.deliveries.flatMap((delivery) => delivery.to).sort()).toEqual(to.slice(0, limit).sort());
});

test.each([
  ['gateway', /^421 .*Too many connected clients/],
  ['imap', /^\* BYE \[UNAVAILABLE\] Too many connections/],
])('past max_connections the %s listener asks clients to come back', async (way, answer) => {
  const sockets = Array.from({ length: 200 }, () => connect(sluice.port(way), '127.0.0.1'));
  await Promise.all(sockets.map((socket) => once(socket, 'data')));
  expect(String(await buffer(connect(sluice.port(way), '127.0.0.1')))).toMatch(answer);
  for (const socket of sockets) socket.destroy();
});

test('one client cannot take all of the connections', async () => {
  const from = (address: string) =>
    SmtpClient.connect(sluice.port(), {
      localAddress: BALANCER,
      first: `PROXY TCP6 ${address} ::1 4000 25\r\n`,
      hello: false,
    });
  const clients = await Promise.all(Array.from({ length: 110 }, (_, index) => from(`2001:db8::${index + 1}`)));
  const refused = clients.filter(({ greeting }) =>
    greeting.startsWith('421 4.7.0 Too many connections from your address'),
  );
  expect([refused.length, (await from('2001:db8:1::1')).greeting.slice(0, 3)]).toEqual([10, '220']);
  for (const client of clients) client.close();
});

test('a client that is never silent but gets nowhere is sent away; one that is slow or kept waiting is not', async () => {
  await sluice.reload(`${SETTINGS}\nclient_timeout 1`);
  const [slow, waiting, dripping, chatty] = [
    await inData(),
    await inData(),
    await inData(),
    await SmtpClient.connect(sluice.port()),
  ];
  const ticking = setInterval(() => {
    chatty.socket.write('NOOP\r\n');
    dripping.socket.write('x');
    slow.socket.write(`${'x'.repeat(70)}\r\n`.repeat(250));
  }, 100);
  const sentAway = (client: SmtpClient) =>
    client.read().then((reply) => (/^250/.test(reply) ? sentAway(client) : reply));
  const last = Promise.all([sentAway(chatty), sentAway(dripping)]);
  hop.answer = (step) => (step.startsWith('. ') ? last.then(() => undefined) : undefined);
  waiting.writeData(note());
  expect(await last).toEqual(Array(2).fill('421 4.4.2 No progress for too long; try again later'));
  clearInterval(ticking);
  expect([await slow.say('.'), await waiting.read()]).toEqual(Array(2).fill('250 2.0.0 taken'));
});

import { once } from 'node:events';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePath } from '../../main/smtp/path.ts';
import { Refusal } from '../../main/smtp/reply.ts';
import { readCredentials } from '../../main/smtp/server/auth.ts';
import { PatchedParser } from '../../main/smtp/server/overrides.ts';
import { parseXforward, xforwardCommands } from '../../main/smtp/xforward.ts';
import { startNextHop } from '../support/next-hop.ts';
import { startSluice } from '../support/sluice.ts';
import { note, SmtpClient } from '../support/smtp-client.ts';
import { damaged, inPackets, packetSizes, runs, soupOf } from '../support/wire-fuzz.ts';

const noise = soupOf([...'<>@"\\:,.= \t\r\n\0+[]a', '\r\n', '\xc3\xa9', '\xe2\x80\xa8', '+0A', 'x'.repeat(600)], 4);
const REPLY = /^(?:[2-5]\d\d[ -][\t -~]{0,506}(?:\r\n|$))+$/;

const hop = await startNextHop({ offers: ['PIPELINING', 'SMTPUTF8', 'XFORWARD NAME ADDR HELO'] });
const sluice = await startSluice(
  `next_hop ${hop.url}\nnext_hop_timeout 0.2\nxforward_hosts 127.0.0.1\nxclient_hosts 127.0.0.1\nlocal_domains example.org`,
);

test('a message ends at CRLF, a dot and CRLF and nowhere else, however it is cut into packets', async () => {
  const text = soupOf(['\r', '\n', '.', '\r\n', '\r\n.', 'a'], 16);
  await fc.assert(
    fc.asyncProperty(text, packetSizes, async (start, sizes) => {
      const sent = `${start}\r\n.\r\n`;
      const end = `\r\n${sent}`.indexOf('\r\n.\r\n');
      const [parser, commands] = [new PatchedParser(), [] as string[]];
      let message = '';
      parser.oncommand = (line, next) => {
        if (commands.push(line.toString('latin1')) === 1)
          parser
            .startDataMode()
            .on('data', (chunk) => (message += chunk.toString('latin1')))
            .on('end', () => parser.continue());
        next?.();
      };
      for (const packet of inPackets(`DATA\r\n${sent}`, sizes)) parser.write(packet);
      await once(parser.end(), 'finish');
      expect(message).toBe(sent.slice(0, end).replace(/(^|\n)\.\./g, '$1.'));
      expect(commands.slice(1)).toEqual(
        sent
          .slice(end + 3)
          .split(/\r?\n/)
          .slice(0, -1),
      );
    }),
    runs(1500),
  );
});

test('an address that is read is one line, and is read the same by the next hop', () => {
  const paths = ['<a@b.example>', '<"a b"@c> SIZE=1', '<@r,@s:a@b>', 'a@b', '<>', '<"\\">"@b> BODY=7BIT SMTPUTF8'];
  fc.assert(
    fc.property(damaged(paths, noise), (text) => {
      const address = parsePath('MAIL FROM', Buffer.from(`MAIL FROM:${text}`, 'latin1'))?.address ?? '';
      expect(address).not.toMatch(/\p{Cc}/u);
      expect(parsePath('RCPT TO', Buffer.from(`RCPT TO:<${address}>`))).toEqual({ address, args: {} });
    }),
    runs(3000),
  );
});

test('what XFORWARD says goes on as one short word for each attribute', () => {
  const samples = ['ADDR=IPv6:::1 NAME=a.example', 'HELO=a+20b ADDR=192.0.2.1', `HELO=${'+2B'.repeat(90)}`];
  fc.assert(
    fc.property(damaged(samples, noise), (text) => {
      const origin = parseXforward(`XFORWARD ${text}`, undefined) ?? {};
      for (const command of xforwardCommands(origin, ['ADDR', 'NAME', 'HELO']))
        expect(command).toMatch(/^XFORWARD [A-Z]{4}=(?:[!-*,-<>-~]|\+[\dA-F]{2}){1,255}$/);
    }),
    runs(2000),
  );
});

test('credentials are refused, or can be passed on as they are', async () => {
  const samples = ['\0ann\0secret', 'user=ann\x01auth=Bearer t\x01\x01', 'n,a=a=2Cb,\x01auth=Bearer t\x01\x01', 'ann'];
  const response = damaged(samples, soupOf(['\0', '\x01', ' ', ',', '=', '\r\n'], 3)).map(btoa);
  const mechanism = fc.constantFrom('PLAIN', 'login', 'XOAUTH2', 'OAUTHBEARER', 'constructor');
  await fc.assert(
    fc.asyncProperty(mechanism, fc.oneof(response, noise), response, async (name, first, second) => {
      const answers = [first, second];
      const read = await readCredentials(`AUTH ${name}`, async () => answers.shift() ?? '').catch((error) => error);
      if (read instanceof Refusal) return;
      expect(read.login).toMatch(/^\P{Cc}+$/u);
      expect(read.secret.toString('latin1')).toMatch(/^[^\0]+$/);
    }),
    runs(2000),
  );
});

test('any dialogue gets well-formed replies and an end, and the next hop gets only what was acknowledged', async () => {
  const whole = 'MAIL FROM:<a@example.net>\r\nRCPT TO:<b@example.org>\r\nDATA\r\nSubject: a\r\n\r\nb\r\n.';
  const lines = [
    ...[whole, whole, ...whole.split('\r\n'), 'EHLO a', 'HELO a', 'RSET', 'VRFY a', 'HELP', 'BDAT 3 LAST'],
    ...['MAIL FROM:<> SIZE=9 BODY=8BITMIME SMTPUTF8', 'XFORWARD ADDR=192.0.2.1 HELO=a', 'XCLIENT NAME=a LOGIN=b'],
  ];
  await fc.assert(
    fc.asyncProperty(fc.array(damaged(lines, noise), { maxLength: 8 }), async (dialogue) => {
      hop.reset();
      const client = await SmtpClient.connect(sluice.port());
      client.socket.write(`${dialogue.join('\r\n')}\r\n.\r\nQUIT\r\n`, 'latin1');
      const replies: string[] = [];
      for (let reply = await client.read(); reply !== 'closed'; reply = await client.read()) replies.push(reply);
      for (const reply of replies) expect(reply).toMatch(REPLY);
      expect(replies.join()).not.toMatch(/internal|Local error/);
      expect(replies.at(-1)).toMatch(/^[24]21 /);
      expect(hop.deliveries).toHaveLength(replies.filter((reply) => reply.endsWith(' taken')).length);
      for (const command of hop.commands)
        expect(command).toMatch(/^(?:EHLO|XFORWARD|MAIL|RCPT|DATA|RSET|QUIT)\P{Cc}*$/u);
    }),
    runs(200),
  );
}, 600_000);

test('whatever the next hop answers, the sender gets a well-formed reply, and 250 only for its 2xx to the message', async () => {
  const answers = [
    '250 2.0.0 ok',
    '250-a\r\n250 b',
    '354 go',
    '354 go\r\n250 ok',
    '452 4.5.3 a',
    '550-5.1.1 a\r\n550 b',
    '421 bye',
  ];
  const step = fc.constantFrom('CONNECT', 'EHLO', 'XFORWARD', 'MAIL', 'RCPT', 'DATA', '. ');
  const client = await SmtpClient.connect(sluice.port());
  await fc.assert(
    fc.asyncProperty(step, damaged(answers, noise), async (when, answer) => {
      let atEnd = '';
      hop.hangUp();
      hop.answer = (now) => {
        if (!now.startsWith('. ')) return now.startsWith(when) ? answer : undefined;
        atEnd = when === '. ' ? answer : '554 5.6.0 no';
        return atEnd;
      };
      const reply = await client.send({ data: note() });
      expect(reply).toMatch(REPLY);
      if (reply.startsWith('2')) expect(atEnd).toMatch(/^2\d\d\s|^(?:\d{3}-[^\n]*\n)+2\d\d\s|^2\d\d$/);
    }),
    runs(80),
  );
}, 600_000);

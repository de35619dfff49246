// Mail as programs really save it gives the clean messages, or a cause.

import { join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { filesAt, readMail } from '../../main/mail-files/read.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';

const FROM = 'From bob@example.org Mon Mar  2 10:00:00 2026\n';
const MESSAGES = ['Subject: one\n\nCafé\n', 'Subject: two\n\nFrom Russia\nwith: love\n', 'Subject: three\n\nBye\n'];
const PLIST = '<?xml version="1.0"?>\n<plist version="1.0">\n</plist>\n';
const OFFICE_FILE = Buffer.from('d0cf11e0a1b11ae1', 'hex');
const box = (from = FROM, messages = MESSAGES) => messages.map((message) => `${from}${message}\n`).join('');
const emlx = (message: string) => `${String(Buffer.byteLength(message)).padEnd(10)}\n${message}${PLIST}`;
const crlf = (text: string) => text.replaceAll('\n', '\r\n');

async function read(files: Record<string, string | Buffer>) {
  const [folder, found] = [scratch(files), {}];
  for (const file of filesAt(folder))
    for await (const { path, bytes, error } of readMail(file))
      found[relative(folder, path)] =
        error ??
        String(bytes)
          .replaceAll('\r\n', '\n')
          .replace(/^From .*\n/, '');
  return found;
}

test.each([
  ['mboxrd', box().replace('From Russia', '>$&')],
  ['no quoting', box()],
  ['CRLF', crlf(box())],
  ['CR', box().replaceAll('\n', '\r')],
  ['a byte-order mark and an empty line', `\ufeff\n${box()}`],
  ['UTF-16', Buffer.from(`\ufeff${crlf(box())}`, 'utf16le')],
  ['Eudora', MESSAGES.map((message) => `From ???@??? Mon Mar 02 10:00:00 2026\n${message}`).join('')],
  ['Gmail', box('From 1790000000000000000@xxx Mon Mar 02 10:00:00 +0000 2026\n')],
  ['Thunderbird', crlf(box('From - Mon Mar 02 10:00:00 2026\n'))],
  ['bare separators', crlf(box('From \n'))],
  ['undated separators', box('From bob@example.org\n')],
  ['MMDF', MESSAGES.map((message) => `\x01\x01\x01\x01\n${message}\x01\x01\x01\x01\n`).join('')],
  [
    'mbx',
    '*mbx*\r\n'.padEnd(2048) +
      MESSAGES.map((text) => ` 2-Mar-2026,${Buffer.byteLength(text)};00-01\r\n${text}`).join(''),
  ],
])('a mailbox file: %s', async (_name, content) => {
  expect(await read({ box: content })).toEqual({ 'box#1': MESSAGES[0], 'box#2': MESSAGES[1], 'box#3': MESSAGES[2] });
});

test.each([
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => Buffer.from(text, 'utf16le')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
])('an mbox that is too large to read at once is split as well, with %s', async (_name, save) => {
  const found = await read({ box: save(box(FROM, [`Subject: big\n\n${'words\n'.repeat(2 ** 20)}`, MESSAGES[0]])) });
  expect([Object.keys(found), found['box#2']]).toEqual([['box#1', 'box#2'], MESSAGES[0]]);
});

test('Content-Length keeps a pasted message in its body, but a wrong one swallows nothing', async () => {
  const body = `See:\n\n${FROM}Subject: inner\n\n>From me\n`;
  const sized = (length: number, text = 'Hi\n') => `Subject: outer\nContent-Length: ${length}\n\n${text}`;
  const messages = [sized(1), sized(40), sized(body.length, body), sized(1e9), sized(body.length, body), MESSAGES[2]];
  expect(Object.values(await read({ box: box(FROM, messages) }))).toEqual(messages);
});

test('what Thunderbird has deleted from an mbox is passed over', async () => {
  const messages = ['0001', '0009', '0000'].map((status) => `X-Mozilla-Status: ${status}\nSubject: a\n\nHi\n`);
  expect(Object.keys(await read({ box: box(FROM, messages) }))).toEqual(['box#1', 'box#3']);
});

test("Apple Mail's folders", async () => {
  const [data, xml] = ['INBOX.mbox/id/Data/1', `Subject: a list\n\n${PLIST}`];
  const found = await read({
    'INBOX.mbox/Info.plist': PLIST,
    [`${data}/Attachments/2/2/letter.doc`]: OFFICE_FILE,
    [`${data}/Messages/1.emlx`]: emlx(xml),
    [`${data}/Messages/2.partial.emlx`]: emlx(MESSAGES[0]),
    [`${data}/Messages/3.emlx`]: crlf(emlx(MESSAGES[1])),
    'Saved.mbox/mbox': box(),
    'Saved.mbox/table_of_contents': Buffer.from('000dbba0', 'hex'),
  });
  expect(Object.values(found)).toEqual([xml, MESSAGES[0], MESSAGES[1], ...MESSAGES]);
});

test.each([
  [OFFICE_FILE, /Outlook \.msg.*\.eml/],
  ['!BDN', /\.pst/],
  [Buffer.from('cfad12fe', 'hex'), /\.dbx/],
  [Buffer.from('789f3e22', 'hex'), /winmail/],
  ['BABYL OPTIONS: -*- rmail -*-', /unrmail/],
  ['%PDF-1.7', /document/],
  [gzipSync(box()), /gzip/],
  [Buffer.from('fd377a585a00', 'hex'), /unpack/],
  [`${'mail/'.padEnd(257, '\0')}ustar\x0000`, /unpack/],
])('what is no mail is named: %#', async (content, cause) => {
  expect(await read({ file: content })).toEqual({ file: expect.stringMatching(cause) });
});

test.each([
  ['scan -L FILE', /Outlook \.msg/],
  ['learn --spam FILE', /Outlook \.msg/],
  ['sa-learn --spam FILE', /Outlook \.msg/],
  ['lint --prefs FILE', /Office file/],
  ['prefs import -u ann FILE', /Office file/],
])('sluice %s names an Office file', async (line, cause) => {
  const home = scratch({ 'sluice.cf': 'dns_available no', 'a.msg': OFFICE_FILE });
  const result = await runSluice(home, line.replace('FILE', join(home, 'a.msg')).split(' '));
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(cause) });
});

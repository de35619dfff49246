// What rules see of a message.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { markUp } from '../../../core/markup/markup.ts';
import { parseDate } from '../../../core/message/dates.ts';
import { Scan } from '../../../core/scan/scan.ts';
import { score } from '../../../core/score.ts';
import { toText } from '../../../core/text/bytes.ts';
import { bodyLines, rawBodyChunks, textLines } from '../../../core/views/body.ts';
import { headerValues } from '../../../core/views/headers.ts';
import { uriList } from '../../../core/views/uris.ts';
import { CHECK_SAMPLES } from '../../support/check-samples.ts';
import { header, hitsOf, html, multipart, text } from '../../support/hits.ts';
import { PIECES, PLACES, repeated } from '../../support/odd-mail.ts';
import { scanOf } from '../../support/scan-of.ts';

const HEADER = header(
  'From: "Doe, Jane" <jane@mail.example.co.uk>',
  'To: ann@a.org (Ann), Team: bob@b.org, "c d"@c.org;',
  'Cc: =?utf-8?q?Zo=C3=AB=2C_Z?= <zoe@z.org>',
  'Subject: =?utf-8?b?Y2Fmww==?=\n =?utf-8?b?qQ==?= caf\xe9',
  'X-Twice: one',
  'X-Twice: [192.0.2.1]',
  'Message-ID: <a@b>',
  'Resent-Message-ID: <c@d>',
);

test.each([
  ['subject', ['café café\n']],
  ['Subject:raw', [' =?utf-8?b?Y2Fmww==?=\n =?utf-8?b?qQ==?= café\n']],
  ['From:addr', ['jane@mail.example.co.uk']],
  ['From:name', ['Doe, Jane']],
  ['From:addr:domain', ['example.co.uk']],
  ['From:host', ['mail.example.co.uk']],
  ['ToCc:addr', ['ann@a.org', 'bob@b.org', '"c d"@c.org', 'zoe@z.org']],
  ['ToCc:name', ['Ann', 'Zoë, Z']],
  ['X-Twice', ['one\n', '[192.0.2.1]\n']],
  ['X-Twice:first', ['one\n']],
  ['X-Twice:last:revip', ['1.2.0.192']],
  ['MESSAGEID', ['<c@d>\n', '<a@b>\n']],
  ['X-Absent', []],
])('%s, with LF, CRLF or an mbox line', (spec, values) => {
  for (const mail of [HEADER, HEADER.replaceAll('\n', '\r\n'), `From a@b.org Mon Mar  2 10:00:00 2026\n${HEADER}`])
    expect(headerValues(scanOf(mail), spec).map(toText)).toEqual(values);
});

const typed = (type, body, encoding = '8bit') =>
  `Content-Type: ${type}\nContent-Transfer-Encoding: ${encoding}\n\n${body}`;

test.each([
  ['paragraphs', text('one\n  two\n\n\nthree'), 'one two\nthree '],
  ['HTML', html('<style>a{}</style>V<b>i</b><!-- x -->a&amp;&#233;<p>next'), 'Via&é\nnext '],
  ['quoted-printable', typed('text/plain', 'a=\nb=3D=ZZ', 'Quoted-Printable'), 'ab==ZZ'],
  ['base64 padded on each line', typed('text/plain', 'YQ==\nYg==\n!!', 'base64'), 'ab'],
  ['KOI8-R', typed('text/plain; charset="koi8-r"', '\xc4\xc1'), 'да'],
  ['ISO-2022-JP', typed('text/plain; charset=iso-2022-jp', '\x1b$BF|\x1b(B'), '日'],
  ['UTF-16', typed('text/plain; charset=utf-16', btoa('\xff\xfeh\0i\0'), 'base64'), 'hi'],
  ['UTF-8 under a wrong label', typed('text/plain; charset=big5', '\xc3\xa9'), 'é'],
  ['an unknown charset', typed('text/plain; charset=constructor', '\xe9'), 'é'],
  ['an attached message', multipart('mixed', typed('message/rfc822', html('<i>inner'))), 'inner '],
  ['no closing boundary', multipart('mixed', typed('text/plain', 'cut')).replace('--b--\n', ''), 'cut '],
  ['no boundary at all', typed('multipart/mixed', 'bare'), 'bare'],
  ['a binary part', typed('application/pdf', 'hidden'), ''],
])('the text of %s', (_what, mail, shown) => expect(toText(textLines(scanOf(mail)).join(''))).toBe(shown));

test.each([
  [text('see www.a.org, or (http://b.org/x).'), ['http://www.a.org', 'http://b.org/x']],
  [text('bob@a.org and shop.com but not file.txt'), ['mailto:bob@a.org', 'http://shop.com']],
  [html('<a href="http://bank.org@0xC0000201/">'), ['http://192.0.2.1/']],
  [html('<img src="http://%61.org/">'), ['http://%61.org/', 'http://a.org/']],
  [html('<base href="http://a.org/x/"><a href=y>'), ['http://a.org/x/y']],
  [text('http://a.org/?to=http://b.org/'), ['http://b.org/']],
])('the URIs of %j', (mail, uris) => expect(uriList(scanOf(mail))).toEqual(expect.arrayContaining(uris)));

test.each([
  ['Mon, 2 Mar 2026 11:30:00 +0130', '2026-03-02T10:00:00Z'],
  ['2 mar 26 5:00 EST', '2026-03-02T10:00:00Z'],
  ['2 Mar 99 10:00:00', '1999-03-02T10:00:00Z'],
  ['32 Mar 2026 10:00:00', undefined],
  ['tomorrow', undefined],
])('the date %s', (written, time) => expect(parseDate(written)).toBe(time && Date.parse(time) / 1000));

test('each kind of rule sees its own view', async () => {
  const rules = `body BODY /one two/\nrawbody RAW /<b>two/\nfull FULL /=3Cb>two/\nuri URI /^http:..a\\.org/
    header ALL ALL =~ /^Subject: A note$/m\nheader HAS exists:Subject\nheader NOT Subject !~ /x/
    header UNSET X-Absent =~ /^none$/ [if-unset: none]\nmimeheader MIME Content-Type =~ /html/
    uri_detail DETAIL text =~ /^here$/ domain !~ /^b\\.org$/\nmeta META (BODY + RAW + rules_matching(F*)) * 2 == 6 && !NO
    header __WORD Subject =~ /A (?<WORD>\\w+)/\nbody TAG /my %{WORD}/
    body NO /<b>/\nrawbody NO_RAW /=3C/\nfull NO_FULL /one two/\nheader NO_HAS exists:X-Absent\nbody NO_TAG /%{NONE}/`;
  const mail = html(
    'one =3Cb>two <a href=3Dhttp://a.org/>here</a> my note',
    'Content-Transfer-Encoding: quoted-printable\n',
  );
  expect(await hitsOf(rules, mail)).toBe('ALL BODY DETAIL FULL HAS META MIME NOT RAW TAG UNSET URI');
});

test('rules behind the prefilter hit as each does alone', async () => {
  const PATTERNS = [
    '/abc/',
    '/ABC/i',
    '/bca|cab/',
    '/a.?bcb/',
    '/(?:ab){2}c/',
    '/\\bcc[ab]/',
    '/b c/',
    '/^cb+ab/',
    '/c/',
  ];
  const rules = PATTERNS.map((pattern, at) => `body R${at} ${pattern}\ntflags R${at} multiple`);
  const hits = async (lines, mail) =>
    (await score(scanOf(mail, lines))).hits.map(({ name, times }) => `${name}*${times}`);
  await fc.assert(
    fc.asyncProperty(
      fc.string({ unit: fc.constantFrom(...'aabbccB \n'), maxLength: 60, size: 'max' }),
      async (body) => {
        const alone = await Promise.all(rules.map((rule) => hits(rule, text(body))));
        expect((await hits(rules.join('\n'), text(body))).sort()).toEqual(alone.flat());
      },
    ),
  );
});

const EVERYTHING = `${CHECK_SAMPLES.map(([call, , , settings = ''], at) => `${settings}\nbody R${at} eval:${call}`).join('\n')}
header A ALL =~ /a/\nheader B Received:host =~ /a/\nheader C To:name:raw =~ /a/\nheader D Received:revip =~ /a/
uri E /a/\nrawbody F /a/\nreport_safe 1`;
const { config } = scanOf('', EVERYTHING);

async function faultsIn(mail) {
  const scan = new Scan(scanOf(mail).message, config);
  const verdict = await score(scan);
  markUp(scan, verdict);
  return verdict.faults;
}

test('any bytes give a verdict, and no rule fails', async () => {
  const byte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));
  const filler = fc.string({ unit: fc.oneof(fc.constantFrom(...PIECES), byte), maxLength: 40, size: 'max' });
  const placed = fc.tuple(fc.constantFrom(...Object.values(PLACES)), filler).map(([place, bytes]) => place(bytes));
  const damaged = fc
    .tuple(fc.constantFrom(...CHECK_SAMPLES.map(([, hit]) => hit)), fc.nat(300), fc.nat(9), filler)
    .map(([mail, at, length, bytes]) => mail.slice(0, at) + bytes + mail.slice(at + length));
  await fc.assert(
    fc.asyncProperty(fc.oneof(placed, damaged), async (mail) => {
      expect(await faultsIn(mail)).toEqual([]);
    }),
    { numRuns: Number(process.env.RUNS ?? 2000) },
  );
});

// At this size, work that grows with the square of the length would not end, and recursion would overflow.
test.each([
  ['text', '@a.'],
  ['text', ' '],
  ['html', '<!--'],
  ['html', '<p>'],
  ['part', '--b\n'],
  ['raw', 'a: b\n'],
  ['embedded', 'Content-Type: message/rfc822\n\n'],
  ['To', '"\\'],
  ['Received', '('],
])('two megabytes of %s made of %j give a verdict', async (place, piece) => {
  expect(await faultsIn(PLACES[place](repeated(piece, 2 ** 21)))).toEqual([]);
});

test('padding the header hides nothing that a mail client shows', () => {
  const junk = Array.from({ length: 9000 }, (_, at) => `X-${at}: a\n`).join('');
  const scan = scanOf(`${junk}${`Subject: ${'a'.repeat(8000)}\n`.repeat(99)}${html('<b>offer')}`);
  expect(bodyLines(scan)).toEqual(['A note\n', 'offer ']);
  expect(scan.message.headers.fields.length).toBeLessThan(5100);
  expect(scan.message.headers.truncated).toBe(true);
});

test('many long parts share the room of a few, and the start of each is seen', () => {
  const parts = Array.from({ length: 100 }, (_, at) => text(`part${at} ${'word '.repeat(10_000)}`));
  const scan = scanOf(multipart('mixed', ...parts));
  for (const [view, most] of [
    [textLines, 310_000],
    [rawBodyChunks, 3_100_000],
  ]) {
    const seen = view(scan).join('');
    expect([seen.match(/part\d+/g).length, seen.length < most]).toEqual([100, true]);
  }
});

// Broken and strange Received fields, MIME and HTML; and each reader's quick way against a plain one.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseAddress } from '../../../core/config/networks.ts';
import { displayOf } from '../../../core/display/displayed-message.ts';
import { viewPage } from '../../../core/display/page.ts';
import { splitWords } from '../../../core/learn/words.ts';
import { mailboxesOf, rawMailboxesOf } from '../../../core/message/addresses.ts';
import { parseDate } from '../../../core/message/dates.ts';
import { Field } from '../../../core/message/headers.ts';
import { renderHtml } from '../../../core/message/html/render.ts';
import { Message } from '../../../core/message/message.ts';
import { readReceived } from '../../../core/message/received.ts';
import { withoutCrlf } from '../../../core/text/bytes.ts';
import { paragraphs } from '../../../core/views/body.ts';
import { damaged, soup } from '../../support/fuzz.ts';

const numRuns = Number(process.env.RUNS ?? 1000);
const holds = (...args) => fc.assert(fc.property(...args), { numRuns });

const RECEIVED = [
  'from a.example (b.example [192.0.2.1]) by mx.example.org (Postfix) with ESMTPSA id 1A2 for <a@b>; 5 Jan 2026',
  'from a.example ([192.0.2.1]:25 helo=b) by mx with esmtp (Exim 4) (envelope-from <a@b>) id 1A2',
  'from unknown (HELO a) (me@192.0.2.1) by mx with SMTP',
  'from a (a [IPv6:2001:db8::1]) (Authenticated sender: a) by mx with ESMTP id 1A2',
];

test('a damaged Received field gives no hop, or one whose address is in it and whose values cannot forge another', () => {
  const pieces = [...'()[]<>@:;.= \t\r\0\xff#', 'by ', 'from ', 'helo=', '1', '999', ' id ', 'IPv6:', '(AUTH: '];
  holds(damaged(fc.constantFrom(...RECEIVED), pieces), (text) => {
    const hop = readReceived(text);
    if (typeof hop === 'string') return;
    expect([parseAddress(hop.ip) !== undefined, text.includes(hop.ip)]).toEqual([true, true]);
    expect([hop.rdns, hop.helo, hop.by, hop.ident, hop.envfrom, hop.auth].join()).not.toMatch(/[\0- [\]]/);
    expect(hop.id).not.toMatch(/\s/);
  });
});

const ENCODERS = {
  '8bit': (text) => text,
  base64: (text) => Buffer.from(text, 'latin1').toString('base64').replace(/.{8}/g, '$&\n'),
  'quoted-printable': (text) =>
    text.replace(/[^!-<>-~]/g, (byte) => `=${Buffer.from(byte, 'latin1').toString('hex')}=\n`),
};
const leaf = fc.record({
  text: soup(['a', ' ', '\n', '=', '--', '--c', '=41', '\xc3\xa9', 'a: b', '\t'], 8).map((text) => `<${text}>`),
  encoding: fc.constantFrom(...Object.keys(ENCODERS)),
});
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    leaf,
    fc.array(tie('tree'), { minLength: 1, maxLength: 3 }),
    fc.record({ embeds: tie('tree') }),
  ),
}));

function written(node, boundary = 'b') {
  if (node.embeds) return `Content-Type: message/rfc822\n\n${written(node.embeds, boundary)}`;
  if (!Array.isArray(node))
    return `Content-Transfer-Encoding: ${node.encoding}\n\n${ENCODERS[node.encoding](node.text)}`;
  const parts = node.map((child) => `--${boundary}\n${written(child, `${boundary}b`)}\n`);
  return `Content-Type: multipart/mixed;\n boundary="${boundary}"\n\n${parts.join('')}--${boundary}--`;
}
const textsIn = (node) =>
  Array.isArray(node) ? node.flatMap(textsIn) : node.embeds ? textsIn(node.embeds) : [node.text];
const parsed = (text) => new Message(Buffer.from(text, 'latin1'));

test('any MIME tree gives its texts back, with LF or CRLF', () => {
  holds(tree, fc.constantFrom('\n', '\r\n'), (node, ending) => {
    const { leaves, mime } = parsed(written(node).replaceAll('\n', ending));
    expect([leaves.map(({ decoded }) => decoded), mime.isCut]).toEqual([textsIn(node), false]);
  });
});

test('damaged MIME gives a tree, and no more text than came', () => {
  const pieces = [
    '\n',
    '\r',
    '--b',
    '--',
    '=',
    ':',
    ';',
    '"',
    ' ',
    '\0',
    '\xff',
    'charset=',
    'utf-16',
    'utf-7',
    'base64',
    '=?a?b?',
  ];
  holds(
    damaged(
      tree.map((node) => written(node)),
      pieces,
    ),
    (text) => {
      const message = parsed(text);
      expect(message.parts.flatMap(({ children }) => children).length).toBe(message.parts.length - 1);
      expect(message.leaves.map(({ decoded }) => decoded).join('').length).toBeLessThanOrEqual(text.length);
      expect(displayOf(message).shown.length).toBeLessThanOrEqual(text.length);
    },
  );
});

const MARKUP =
  `< > </ /> <a <p> </p> <td> <table> <tr> </table> <font <img <base <title> <!-- --> <![CDATA[ ]]> <? <!doctype href= src=
  color= size= width= height= style= " ' # 1 9999999999 % color: font-size: display:none background: rgb( ; & &# &#x &amp; http:// a
  __proto__ constructor <constructor> <script> <style> <plaintext>`.split(/\s+/);

test('any HTML gives bytes and finite facts, and hides nothing that stands before it', () => {
  holds(soup([...MARKUP, ' ', ' ', '\n', '\0', '\xc3\xa9'], 25), (markup) => {
    const { text, facts, links } = renderHtml(`offer<br>${markup}`);
    expect([text, ...links.keys()].join()).toMatch(/^offer[\0-\xff]*$/);
    expect([...facts].filter(([, value]) => Number.isNaN(value))).toEqual([]);
    expect(viewPage(`offer<br>${markup}`, 1000).shown).toMatch(/^offer/);
  });
});

test('an address of the usual form reads as by the general reader', () => {
  const usual = fc.constantFrom('a.b@c.org', 'Ann B. Lee <a@c.org>', '"Lee, Ann (x)" <a+b@c.org>', '<a@c.org>');
  holds(damaged(usual, [...' \t"\'(),<>@.:;\\a']), (value) => {
    const field = new Field('To', `${value}\n`);
    expect(mailboxesOf(field)).toEqual(rawMailboxesOf(field));
  });
});

test('a date of the usual form reads as by the general reader', () => {
  const usual = fc.constantFrom('Mon, 5 Jan 2026 10:00:59 -0330 (NST)', '31 feb 2001 23:59:00 +1200');
  holds(damaged(usual, [...'0369 ,:+-', 'Jan']), (text) => parseDate(text) === parseDate(`${text}\t`));
});

test('line ends and paragraphs are as their patterns say', () => {
  holds(soup([...'a \n\r\t\xa0'], 12), (text) => {
    expect(withoutCrlf(text)).toBe(text.replaceAll('\r\n', '\n'));
    const flat = text.replace(/[ \t-\r]+/g, (run) =>
      /\n.*\n/s.test(run) ? run.replace(/\n.*\n/s, '\n').replace(/[^\n]+/g, ' ') : ' ',
    );
    expect(paragraphs(text).join('')).toBe(flat);
  });
});

test("the learner's words are as their pattern says", () => {
  const word =
    /([\p{sc=Han}\u30fc]+)|(?:(?![\p{sc=Han}\u30fc])[\p{L}\p{M}\p{N}\p{Sc}%'])+|!+|\p{Extended_Pictographic}/gu;
  const pairs = (run) => Array.from({ length: Math.max(1, run.length - 1) }, (_, at) => run.slice(at, at + 2));
  const plain = (each) => (/\d/.test(each) ? each.slice(0, 12).replace(/\d/g, '9') : each.slice(0, 20));
  holds(soup([..."ж中ー𠀀😀€$%'!, 2٣", 'ab', 'abcdefghij', '\ud83d'], 12), (text) => {
    const words = [...text.matchAll(word)].flatMap(([each, run]) => (run ? pairs(run) : [plain(each)]));
    expect(splitWords(text, 99).text).toBe(words.map((each) => `${each} `).join(''));
  });
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readListFile } from '../../../core/address-files/list-file.ts';
import { addressPatterns } from '../../../core/settings/lists.ts';

const read = (text: string, encoding: BufferEncoding = 'utf8') => readListFile(Buffer.from(text, encoding));
const ENTRIES = ['ann@example.org', '*@example.net', '*@example.com'];

test.each([
  ['a list', 'Safe senders\n# old@example.org\nAnn@Example.org\n*@example.net\n\nexample.com # a shop\n', []],
  ["Outlook's safe senders", 'ann@example.org\r\n@example.net\r\nexample.com\r\nnot one\r\nann@example.org', [4]],
  ['one line', '"Ann" <ann@example.org>; @example.net, *@example.com', []],
  [
    'a table',
    'My list;;\n\nEntry;Hits;Note\nann@example.org;3;ask x@example.org\n;;\n@example.net;0;\nexample.com;1.5;other.com\nx@;;',
    [8],
  ],
  ['a table with no header', 'ann@example.org\tshop.com\n@example.net\t2\nexample.com\t3\nJ.Smith\t4', [4]],
  [
    'contacts',
    'Name,Web Page,Home Address,E-mail Address\nAnn,www.example.org,1 High St.,ann@example.org\nB,b.example.org,,\nC,,,@example.net\nD,,,*@example.com',
    [3],
  ],
  [
    'vCard',
    'BEGIN:VCARD\nURL:example.org\nEMAIL:ann@example.org\nEMAIL:*@example.net\nEMAIL:@example.com\nEND:VCARD',
    [],
  ],
])('entries from %s', (_name, text, skippedLines) => {
  for (const { entries, skipped } of [read(text), read(`\uFEFF${text}`, 'utf16le')])
    expect([entries, skipped.map(({ line }) => line)]).toEqual([ENTRIES, skippedLines]);
});

test('patterns stay patterns, and one that would match all mail is left out', () => {
  expect(read('*.example.org\n.example.net\nnews-?@*.example.com\nann@*\n*@*\n@*.*\n*\nco.uk')).toEqual({
    entries: ['*.example.org', '*.example.net', 'news-?@*.example.com', 'ann@*'],
    skipped: ['*@*', '@*.*', '*', 'co.uk'].map((text, index) => ({ line: index + 5, text })),
  });
});

test.each([
  ['PK\x03\x04a@example.org', /spreadsheet/],
  ['!BDN', /Outlook data file/],
  ['\x89PNG\r\n\x1a\n\0\0\0\rIHDR', /not plain text/],
  ['Name,Email\n"Ann,a@example.net\n', /quote/i],
])('%j is refused, with the cause', (text, cause) => expect(() => read(text, 'latin1')).toThrow(cause));

test('each entry is one pattern on a list line', () => {
  const piece = fc.constantFrom(...'a@.*?"<> ,;\n\\', 'example.org', 'b@example.net');
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 12 }), (text) => {
      for (const entry of read(text).entries)
        expect(addressPatterns(entry, { note: expect.unreachable })).toEqual([entry]);
    }),
    { numRuns: 2000 },
  );
});

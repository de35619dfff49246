// Decodes text files in the encodings and line ends that editors produce. Every file that a person writes is read here.

import { isUtf8 } from 'node:buffer';
import { toText } from './bytes.ts';
import { iconv } from './iconv.ts';

function wideEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start === 'fffe0000') return 'utf-32le';
  if (start === '0000feff') return 'utf-32be';
  // Without a byte-order mark, UTF-16 shows by the zero half of its first characters.
  if (/^(?:fffe|(?!00)..00(?!00)..00)/.test(start)) return 'utf-16le';
  if (/^(?:feff|00(?!00)..00(?!00)..)/.test(start)) return 'utf-16be';
  return undefined;
}

/** Whether nothing in the file says what its encoding is, so that Windows-1252 is a guess. */
export function isEncodingGuessed(bytes: Buffer): boolean {
  return !wideEncoding(bytes) && !isUtf8(bytes);
}

function decode(bytes: Buffer): string {
  const wide = wideEncoding(bytes);
  if (wide) return iconv().decode(bytes, wide);
  if (isUtf8(bytes)) return bytes.toString();
  // A file that grew over the years may mix UTF-8 lines with older ones.
  return bytes.toString('latin1').split('\n').map(toText).join('\n');
}

/** Decodes UTF-8, UTF-16, UTF-32 or Windows-1252 to a string with LF line ends and no byte-order marks. */
export function decodeTextFile(bytes: Buffer): string {
  return decode(bytes)
    .replace(/^\uFEFF+/gm, '')
    .replace(/\r+\n|\r/g, '\n')
    .replace(/\x1a$/, '');
}

const NOT_TEXT: readonly (readonly [start: RegExp, cause: string])[] = [
  [
    /^(?:PK\x03\x04|\xd0\xcf\x11\xe0)/,
    'it is a spreadsheet, another Office file or an archive; save it as CSV or plain text',
  ],
  [/^!BDN/, 'it is an Outlook data file; export from Outlook as CSV'],
  [/^\{\\rtf/, 'it is rich text, not plain text; save it as a text file'],
  [/^%PDF-/, 'it is a PDF, not plain text; save it as a text file'],
  [/^\x1f\x8b/, 'it is compressed with gzip; unpack it first'],
  [/^SQLite format 3\0/, 'it is a database; export it as CSV or plain text'],
];

/** As `decodeTextFile`, but throws, with the cause, if the file is of another kind. */
export function textOf(bytes: Buffer): string {
  const [, cause] = NOT_TEXT.find(([start]) => start.test(bytes.toString('latin1', 0, 16))) ?? [];
  if (cause) throw new Error(cause);
  return decodeTextFile(bytes);
}

/** As `textOf`, but also throws if the text has control characters. */
export function plainTextOf(bytes: Buffer): string {
  // Some programs pad a file's last block with NUL bytes.
  const text = textOf(bytes).replace(/(?<!\0)\0+\s*$/, '');
  if (/[\0-\x08]/.test(text)) throw new Error('it is not plain text; save it as a text file');
  return text;
}

// Gets the message out of a file that a mail program or an editor saved, and names the formats that cannot be read.

import { decodeTextFile } from '../../core/text/text-file.ts';

const NOT_MAIL: readonly (readonly [start: RegExp, cause: string])[] = [
  [/^\xd0\xcf\x11\xe0/, 'it is an Outlook .msg or another Office file; save the message as .eml'],
  [/^!BDN/, 'it is an Outlook .pst; export its messages as .eml or mbox'],
  [/^\xcf\xad\x12\xfe/, 'it is an Outlook Express .dbx; export its messages as .eml or mbox'],
  [/^\x78\x9f\x3e\x22/, "it is Outlook's winmail.dat, which is only an attachment; save the message as .eml"],
  [/^BABYL OPTIONS:/, 'it is an Rmail Babyl file; convert it to mbox with "M-x unrmail"'],
  [/^(?:%PDF-|\{\\rtf)/, 'it is a document, without the headers of a message; save the message as .eml'],
  [/^\x1f\x8b/, 'it is compressed with gzip; unpack it first'],
  [
    /^(?:BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ][0 ])/s,
    'it is compressed, or an archive; unpack it first',
  ],
  [/^PK\x03\x04/, 'it is a zip archive; unpack it first'],
];

/** Drops the byte-order mark and the empty lines that editors put at the start. */
export function withoutLeadIn(bytes: Buffer): Buffer {
  const leadIn = /^(?:\xef\xbb\xbf)*(?:(?:[ \t]*\r?\n)+(?=[!-9;-~]+: |From ))?/.exec(bytes.toString('latin1', 0, 500));
  return bytes.subarray(leadIn?.[0].length);
}

/** Apple Mail's .emlx: the length, the message, then a property list. */
function messageInEmlx(bytes: Buffer): Buffer | undefined {
  const [line, length] = /^(\d{1,10}) *\r?\n(?=[!-9;-~]+:|From )/.exec(bytes.toString('latin1', 0, 200)) ?? [];
  if (!line) return undefined;
  // The length is wrong once the line ends have been converted.
  const list = bytes.lastIndexOf('<?xml');
  const endsWithList = list > 0 && /plist\/?>\s*$/.test(bytes.toString('latin1', Math.max(list, bytes.length - 20)));
  return bytes.subarray(line.length, endsWithList ? list : line.length + Number(length));
}

/** The mail in a file's bytes. Throws if they are of a format that cannot be read here. */
export function messageIn(file: Buffer): Buffer {
  const start = file.toString('latin1', 0, 300);
  const [, cause] = NOT_MAIL.find(([signature]) => signature.test(start)) ?? [];
  if (cause) throw new Error(cause);
  const isWide = /^(?:\xff\xfe|\xfe\xff|\0\0\xfe\xff|(?:[^\0]\0){2}|(?:\0[^\0]){2})/.test(start);
  const bytes = withoutLeadIn(isWide ? Buffer.from(decodeTextFile(file)) : file);
  const lines = bytes.includes(10) ? bytes : Buffer.from(bytes.toString('latin1').replaceAll('\r', '\n'), 'latin1');
  return messageInEmlx(lines) ?? lines;
}

export function looksLikeMail(message: Buffer): boolean {
  return /^(?:From |[A-Za-z][\w.-]*[ \t]*:)/.test(message.toString('latin1', 0, 200));
}

// One message as a program saved it.

import { decodeTextFile } from '../../core/text-file.ts';

const NOT_MAIL: readonly (readonly [signature: string, cause: string])[] = [
  ['d0cf11e0', 'it is an Outlook .msg or another Office file; save the message as .eml'],
  ['2142444e', 'it is an Outlook .pst; export its messages as .eml or mbox'],
  ['1f8b', 'it is compressed with gzip; unpack it first'],
  ['504b0304', 'it is a zip archive; unpack it first'],
];

/** The message in a file's bytes. Throws if they are of a format that holds mail, but cannot be read here. */
export function messageIn(bytes: Buffer): Buffer {
  const start = bytes.toString('hex', 0, 4);
  const [, cause] = NOT_MAIL.find(([signature]) => start.startsWith(signature)) ?? [];
  if (cause) throw new Error(cause);
  if (start.startsWith('efbbbf')) return messageIn(bytes.subarray(3));
  if (/^(?:fffe|feff|0000feff|(?:(?!00)..00){2}|(?:00(?!00)..){2})/.test(start))
    return Buffer.from(decodeTextFile(bytes));
  // Apple Mail's .emlx: the length, the message, then a property list.
  const [line, length] = /^(\d{1,10}) *\n(?=[!-9;-~]+:|From )/.exec(bytes.toString('latin1', 0, 200)) ?? [];
  if (line) return bytes.subarray(line.length, line.length + Number(length));
  const blankLines = /^(?:[ \t]*\r?\n)+(?=[!-9;-~]+: |From )/.exec(bytes.toString('latin1', 0, 500))?.[0] ?? '';
  const message = bytes.subarray(blankLines.length);
  return message.includes(10) ? message : Buffer.from(message.toString('latin1').replaceAll('\r', '\n'), 'latin1');
}

export function looksLikeMail(message: Buffer): boolean {
  return /^(?:From |[A-Za-z][\w.-]*[ \t]*:)/.test(message.toString('latin1', 0, 200));
}

// Checks on the names and contents of attachments. No archive is unpacked.

import { displayOf } from '../../display/displayed-message.ts';
import type { Part } from '../../message/part.ts';
import { barePattern } from '../../regex/pattern.ts';
import type { Check } from '../../rules/check.ts';
import { required } from '../../rules/check-arguments.ts';
import { view } from '../../scan/scan.ts';
import { type Bytes, decodePercents, toBytes, toText } from '../../text/bytes.ts';

const MAX_FILES = 50;

/** The attachment's file name. RFC 2231 lets it be percent-encoded, and split over several parameters. */
function nameOf(part: Part): Bytes {
  const header = `${part.headers.last('content-disposition')};${part.headers.last('content-type')}`;
  const pieces = [...header.matchAll(/\bfilename\*(?:\d+\*?)?=\s*"?(?:[\w-]*'[\w-]*')?([^";]*)/gi)].map(
    ([, piece]) => piece,
  );
  return (decodePercents(pieces.join('')) || (part.fileName ?? '')).replace(/[ .]{1,100}$/, '');
}

interface ZipEntry {
  readonly name: Bytes;
  readonly encrypted: boolean;
}

/** Lists a zip archive from its central directory (APPNOTE §4.3.12), which is at the end and is rarely encrypted. */
function zipEntries(part: Part): ZipEntry[] {
  const data = /\.zip$/i.test(nameOf(part)) ? part.decoded.slice(-(2 ** 16)) : '';
  return [...data.matchAll(/PK\x01\x02.{42}/gs)].slice(0, MAX_FILES).map(({ 0: record, index }) => ({
    name: data.slice(index + 46, index + 46 + record.charCodeAt(28) + 256 * record.charCodeAt(29)),
    encrypted: (record.charCodeAt(8) & 1) === 1,
  }));
}

const filesOf = view(({ message }) =>
  displayOf(message)
    .attachments.slice(0, MAX_FILES)
    .map((part) => ({ part, name: nameOf(part), zipped: zipEntries(part) })),
);

const SCRIPTED =
  /\batob\s*\(|\bunescape\s*\(|document\.write|fromCharCode|location(?:\.href)?\s*=|location\.replace|type=["']?password|http-equiv=["']?refresh/i;

export const attachmentChecks: Record<string, Check> = {
  /** Also looks at the names in a zip archive. */
  check_attachment_name(args) {
    const pattern = barePattern(required(args, 0, 'a pattern'), 'i');
    return (scan) => {
      const found = filesOf(scan)
        .flatMap((file) => [file, ...file.zipped])
        .find(({ name }) => pattern.test(toBytes(toText(name))));
      return found !== undefined && { details: [toText(found.name).slice(0, 100)] };
    };
  },
  check_encrypted_zip: () => (scan) => filesOf(scan).some(({ zipped }) => zipped.some(({ encrypted }) => encrypted)),
  check_scripted_page: () => (scan) =>
    filesOf(scan).some(
      ({ part, name }) =>
        (/\.(?:[sx]?html?|svg)$/i.test(name) || /html|svg/.test(part.type)) &&
        SCRIPTED.test(part.decoded.slice(0, 2 ** 20)),
    ),
};

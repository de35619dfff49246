// Checks on a message's MIME structure and encodings.

import { oneKeyOf, oneOf } from '../../config/values.ts';
import type { Part } from '../../message/part.ts';
import type { Plugin } from '../../rules/check.ts';
import { atLeast, measureIn, required } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { type Bytes, countMatches, workingCopy } from '../../text/bytes.ts';
import { bodyLines } from '../../views/body.ts';
import { isFarawayCharset, LOOKS_UPPER_CASE } from './locales.ts';

const isBase64 = (part: Part): boolean => part.encoding.includes('base64');
const isQuotedPrintable = (part: Part): boolean => part.encoding.includes('quoted-printable');
const isAscii = ({ charset }: Part): boolean =>
  !charset || /ascii|ansi_x3\.4|iso-ir-6|iso_?646|ibm367|cp367|^us$/i.test(charset);
const disposition = (part: Part): Bytes => part.headers.last('content-disposition') ?? '';
const howMany =
  (holds: (part: Part, scan: Scan) => boolean) =>
  (scan: Scan): number =>
    scan.message.parts.filter((part) => holds(part, scan)).length;

/** The length of the longest line, including its line end. */
function longestLine(text: Bytes): number {
  let longest = 0;
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf('\n', start) + 1 || text.length;
    longest = Math.max(longest, end - start);
    start = end;
  }
  return longest;
}

const bytesIn = (parts: readonly Part[]): number => parts.reduce((total, { body }) => total + body.length, 0);

/** Counts quoted-printable escapes of characters that need none. White space at the end of a line does need them. */
const needlessEscapes = view(({ message }) =>
  message.leaves.filter(isQuotedPrintable).reduce((total, { body }) => {
    const escapes = /(?:=09|=20){1,1000}[ \t\r]*(?:\n|$)?|=(?:3[\dABCEF]|[2456][\dA-F]|7[\dA-E])/g;
    let sum = total;
    for (let run = escapes.exec(body)?.[0]; run; run = escapes.exec(body)?.[0])
      if (!run.endsWith('\n')) sum += 1 + run.lastIndexOf('=') / 3;
    return sum;
  }, 0),
);

/** The number of HTML character references per byte of plain text, where no mail client would decode them. */
function referenceDensity({ message }: Scan): number {
  const parts = message.leaves.filter(({ type, encoding }) => type === 'text/plain' && /^(?:[78]bit)?$/.test(encoding));
  return parts.reduce((total, { body }) => total + countMatches(body, /&#x[\da-f]{4};/gi), 0) / (bytesIn(parts) || 1);
}

function textToHtmlRatio({ message }: Scan): number {
  const [text, html] = ['text/plain', 'text/html'].map(
    (wanted) => message.leaves.find(({ type }) => type === wanted)?.body.length,
  );
  return text !== undefined && html && message.parts.some(({ type }) => type === 'multipart/alternative')
    ? text / html
    : 1;
}

const mostlyHighBytes = (text: Bytes): boolean => 2 * countMatches(text, /[\x80-\xff]/g) > text.length;

const FACTS = {
  mime_attachment: howMany((part) => /attachment/i.test(disposition(part))),
  mime_base64_count: howMany(isBase64),
  mime_qp_count: needlessEscapes,
  mime_body_html_count: howMany(({ type }) => type === 'text/html'),
  mime_body_text_count: howMany(({ type }) => type.startsWith('text/') && type !== 'text/html'),
  mime_multipart_alternative: howMany(({ type }) => type === 'multipart/alternative'),
  mime_base64_encoded_text: howMany(
    (part) =>
      part.type.startsWith('text/') &&
      isBase64(part) &&
      isAscii(part) &&
      !/^(?:attachment|inline)/i.test(disposition(part)),
  ),
  mime_bad_iso_charset: howMany(
    ({ charset = '' }) =>
      /iso-\S+-\S/i.test(charset.slice(0, 100)) && !/iso-(?:8859-\d\d?|2022-(?:jp|kr))\b/i.test(charset),
  ),
  mime_faraway_charset: howMany(({ charset = '' }, { config }) => isFarawayCharset(config, charset)),
  mime_qp_long_line: howMany((part) => !part.isMultipart && isQuotedPrintable(part) && longestLine(part.body) > 79),
  mime_ascii_text_illegal: howMany(
    (part) =>
      part.type === 'text/plain' && /^(?:us-ascii)?$/i.test(part.charset ?? '') && /[\0\r\x80-\xff]/.test(part.body),
  ),
  mime_text_unicode_ratio: referenceDensity,
  mime_qp_ratio: (scan: Scan) => needlessEscapes(scan) / (bytesIn(scan.message.leaves.filter(isQuotedPrintable)) || 1),
  mime_multipart_ratio: textToHtmlRatio,
  mime_missing_boundary: ({ message }: Scan) => Number(message.mime.faults.has('mime_missing_boundary')),
  mimepart_limit_exceeded: ({ message }: Scan) => Number(message.mime.faults.has('mimepart_limit_exceeded')),
};

/** 1 for a capital, 2 for another letter or a digit. */
const CASES = new Uint8Array(256).fill(1, 65, 91).fill(2, 97, 123).fill(2, 48, 58);

const percentUpperCase = view((scan) => {
  if (LOOKS_UPPER_CASE.test(scan.message.parts[0]?.charset ?? '')) return 0;
  let length = 0;
  let upper = 0;
  let other = 0;
  for (const line of bodyLines(scan)) {
    // A lone word is likely a link, and long runs are encoded data.
    if (!/[^ ] [^ \n]/.test(line) || /^(?:[A-Za-z\d+/=]{60,76} ){2}/.test(line)) continue;
    length += line.length;
    const bytes = workingCopy(line);
    for (let at = 0; at < line.length; at++) {
      const kind = CASES[bytes[at] as number] as number;
      upper += kind & 1;
      other += kind >> 1;
    }
  }
  return length < 200 ? 0 : (100 * upper) / (upper + other || 1);
});

const longestBase64Line = view(({ message }) =>
  Math.max(0, ...message.leaves.filter(isBase64).map(({ body }) => longestLine(body))),
);

const parseFlag = oneOf(
  'missing_head_body_separator',
  'truncated_header',
  'mime_epilogue_exists',
  'missing_mime_head_body_separator',
  'missing_mime_headers',
  'mimepart_limit_exceeded',
);
const factName = oneKeyOf(FACTS);

export const mimePlugin: Plugin = {
  name: 'MIMEEval',
  features: ['has_check_for_ascii_text_illegal', 'has_check_abundant_unicode_ratio', 'has_check_qp_ratio'],
  checks: {
    check_for_mime(args) {
      const fact = FACTS[factName.parse(required(args, 0, 'what to look for'))];
      return (scan) => fact(scan) > 0;
    },
    check_msg_parse_flags(args) {
      const flag = parseFlag.parse(required(args, 0, 'what to look for'));
      if (flag === 'missing_head_body_separator') return ({ message }) => !message.hasSeparator;
      return ({ message }) => (flag === 'truncated_header' ? message.headers.truncated : message.mime.faults.has(flag));
    },
    check_for_mime_html: () => (scan) => FACTS.mime_body_html_count(scan) > 0,
    check_for_mime_html_only: () => (scan) =>
      FACTS.mime_body_html_count(scan) > 0 && FACTS.mime_body_text_count(scan) === 0,
    check_for_ascii_text_illegal: () => (scan) => FACTS.mime_ascii_text_illegal(scan) > 0,
    check_abundant_unicode_ratio: atLeast(FACTS.mime_text_unicode_ratio),
    check_qp_ratio: atLeast(FACTS.mime_qp_ratio),
    check_mime_multipart_ratio: measureIn(textToHtmlRatio, '[)'),
    check_for_uppercase: measureIn(percentUpperCase, '(]'),
    check_base64_length: measureIn(longestBase64Line, '[]'),
    check_for_faraway_charset: () => (scan) =>
      isFarawayCharset(scan.config, scan.message.parts[0]?.charset ?? '') && mostlyHighBytes(bodyLines(scan).join('')),
    check_ma_non_text:
      () =>
      ({ message }) =>
        message.parts.some(
          (part) =>
            part.type === 'multipart/alternative' &&
            part.children.some(({ type }) => !/^(?:text\/|multipart\/(?:related|mixed)|application\/rtf)/.test(type)),
        ),
  },
};

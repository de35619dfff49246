// `report_safe` 1 and 2: wraps spam, byte for byte, as an attachment to a report, and unwraps it again.

import { randomBytes } from 'node:crypto';
import { VERSION } from '../config/version.ts';
import type { Scan } from '../scan/scan.ts';
import type { Verdict } from '../scan/verdict.ts';
import { copiedHeaders, reportCharset, reportSafe, reportTemplate, unsafeReportTemplate } from '../settings/markup.ts';
import { type Bytes, toText } from '../text/bytes.ts';
import { iconv } from '../text/iconv.ts';
import { MAX_LINE_LENGTH } from './added-field.ts';
import { entryParts, type HeaderBlock, isMarkup, keyOf, splitHeader, withLineEnding } from './header-block.ts';
import { appendTag, prependTag, rewriteTags } from './rewrite.ts';
import { machineName, mailDate } from './scan-tags.ts';
import { addedFields, expandTags } from './tags.ts';

const ALWAYS_COPIED = ['From', 'To', 'Cc', 'Subject', 'Date', 'Message-Id'];
const STAMP = /^Received: from localhost by \S+\s+with (?:Sluice|SpamAssassin) /;

function expandLines(lines: readonly string[], scan: Scan, verdict: Verdict): Bytes {
  const text = expandTags(lines.map((line) => `${line}\n`).join(''), scan, verdict);
  return text.replace(/[\0-\x08\v-\x1f\x7f]/g, ' ');
}

/** The text of the `report` template, in UTF-8 with LF line ends. */
export function reportText(scan: Scan, verdict: Verdict): Bytes {
  return expandLines(scan.config.get(reportTemplate), scan, verdict).replace(/\n\n+$/, '\n\n');
}

function reportPart(scan: Scan, verdict: Verdict, isPlain: boolean): Bytes {
  const warning = isPlain ? '' : expandLines(scan.config.get(unsafeReportTemplate), scan, verdict);
  const charset = scan.config.get(reportCharset);
  // A character takes at most four bytes.
  const longLine = new RegExp(`.{${Math.floor(MAX_LINE_LENGTH / 4)}}(?=.)`, 'gu');
  const text = toText(reportText(scan, verdict) + warning).replace(longLine, '$&\n');
  const header = `Content-Type: text/plain; charset=${charset}\nContent-Disposition: inline\nContent-Transfer-Encoding: 8bit\n`;
  return `${header}\n${(/^utf-8$/i.test(charset) ? Buffer.from(text) : iconv().encode(text, charset)).toString('latin1')}\n`;
}

function wrapperHeader(scan: Scan, verdict: Verdict): Bytes {
  const { raw, lineEnding } = scan.message;
  const ours = (text: Bytes): Bytes => withLineEnding(text, lineEnding);
  const entries = splitHeader(raw).entries.map((entry) => (entry.endsWith('\n') ? entry : entry + lineEnding));
  const named = (key: string): Bytes[] => entries.filter((entry) => keyOf(entry) === key && !isMarkup(entry));
  const tags = rewriteTags(scan, verdict);
  const extra = new Set(scan.config.get(copiedHeaders));

  let header = ours(
    `Received: from localhost by ${machineName}\n\twith Sluice (version ${VERSION});\n\t${mailDate()}\n`,
  );
  if (extra.delete('received')) header += named('received').join('');
  for (const name of ALWAYS_COPIED) {
    const key = name.toLowerCase();
    const tag = tags.get(key);
    const found = named(key).at(-1) ?? (key === 'subject' && tag ? `Subject:${lineEnding}` : undefined);
    extra.delete(key);
    if (found === undefined) continue;
    const { text, end } = entryParts(found);
    const entry = `${name}: ${text}${end}`;
    header += tag ? (key === 'subject' ? prependTag : appendTag)(entry, tag, lineEnding) : entry;
  }
  header += ours(addedFields(scan, verdict));
  // These would describe the wrapper wrongly, and hide the attachment.
  for (const key of extra)
    if (!/^(?:content-(?:type|transfer-encoding)|mime-version)$/.test(key)) header += named(key).join('');
  return header;
}

export function wrapInReport(scan: Scan, verdict: Verdict): Bytes {
  const { mboxLine, raw, lineEnding, headers } = scan.message;
  const isPlain = /^$|text\/plain/i.test(headers.first('content-type') ?? '');
  // Random, so that no sender can put it in the message or the report.
  const boundary = `----------=_${randomBytes(8).toString('hex').toUpperCase().replace(/^.{8}/, '$&.')}`;
  const opening = [
    'MIME-Version: 1.0',
    `Content-Type: multipart/mixed; boundary="${boundary}"`,
    '',
    'This is a multi-part message in MIME format.',
    '',
    `--${boundary}`,
    reportPart(scan, verdict, isPlain),
    `--${boundary}`,
    `Content-Type: ${scan.config.get(reportSafe) === '2' ? 'text/plain' : 'message/rfc822'}; x-spam-type=original`,
    'Content-Description: original message before Sluice',
    `Content-Disposition: ${isPlain ? 'inline' : 'attachment'}`,
    'Content-Transfer-Encoding: 8bit',
    '\n',
  ].join('\n');
  const closing = withLineEnding(`\n--${boundary}--\n\n`, lineEnding);
  return mboxLine + wrapperHeader(scan, verdict) + withLineEnding(opening, lineEnding) + raw + closing;
}

/** The message inside a report of ours or SpamAssassin's. Undefined if this is no such report. */
export function unwrapReport({ entries, rest }: HeaderBlock): Bytes | undefined {
  // In a real report our Received field is above the X-Spam-* fields. In a sender's forgery it is below those we added.
  const stampAt = entries.findIndex((entry) => STAMP.test(entry));
  if (stampAt < 0 || stampAt > entries.findIndex(isMarkup)) return undefined;
  const type = entries.findLast((entry) => keyOf(entry) === 'content-type') ?? '';
  const boundary = /multipart\/mixed;\s*boundary="([^"]+)"/i.exec(type)?.[1];
  if (boundary === undefined) return undefined;
  const delimiter = `${entryParts(type).end}--${boundary}`;
  const [, , attachment = '', closing] = rest.split(delimiter);
  const part = splitHeader(attachment.replace(/^\r?\n/, ''));
  const isOriginal = part.entries.some((entry) => /^content-type:.*x-spam-type=original/is.test(entry));
  return isOriginal && closing?.startsWith('--') ? part.rest.replace(/^\r?\n/, '') : undefined;
}

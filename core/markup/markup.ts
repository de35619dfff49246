// Writes a verdict into a message. Incoming X-Spam-* fields are dropped; remove.ts undoes all the rest.

import type { Config } from '../config/config.ts';
import { Message } from '../message/message.ts';
import { Scan } from '../scan/scan.ts';
import type { Verdict } from '../scan/verdict.ts';
import { addedHeaders } from '../settings/added-headers.ts';
import { foldHeaders, reportSafe } from '../settings/markup.ts';
import { type Bytes, toBytes } from '../text/bytes.ts';
import { addedField } from './added-field.ts';
import { isMarkup, keyOf, NONEXISTENT, PREVIOUS, splitHeader, withLineEnding } from './header-block.ts';
import { unwrapReport, wrapInReport } from './report-safe.ts';
import { prependTag, rewriteTags } from './rewrite.ts';
import { addedFields, expandTags } from './tags.ts';

/** Applies the `rewrite_header` tags to `entries` in place, and returns `X-Spam-Prev-` fields with the old values. */
function rewrite(entries: Bytes[], tags: ReadonlyMap<string, Bytes>, lineEnding: Bytes): Bytes {
  if (tags.size === 0) return '';
  let previous = '';
  for (const [index, entry] of entries.entries()) {
    const tag = tags.get(keyOf(entry));
    if (tag === undefined) continue;
    entries[index] = prependTag(entry, tag, lineEnding);
    // A last line with no line end gets one that cannot be confused with a CR of its own.
    previous += PREVIOUS + entry + (entry.endsWith('\n') ? '' : entry.endsWith('\r') ? '\r\n' : lineEnding);
  }
  const subjectTag = tags.get('subject');
  if (subjectTag === undefined || entries.some((entry) => keyOf(entry) === 'subject')) return previous;
  return `${previous}Subject: ${subjectTag} ${lineEnding}${PREVIOUS}Subject: ${NONEXISTENT}${lineEnding}`;
}

function withFields(message: Message, fields: Bytes, tags: ReadonlyMap<string, Bytes> = new Map()): Buffer {
  const { mboxLine, raw, lineEnding } = message;
  const { entries: all, rest } = splitHeader(raw);
  let ours = withLineEnding(fields, lineEnding);
  if (all.length > 0 && !all.some((entry) => keyOf(entry) !== '')) {
    // The message has no header, so one is added, and the whole original becomes the body.
    ours += `${rewrite([], tags, lineEnding)}${PREVIOUS}Header: ${NONEXISTENT}${lineEnding}`;
    return Buffer.from(mboxLine + ours + lineEnding + raw, 'latin1');
  }
  const entries = all.filter((entry) => !isMarkup(entry));
  const previous = rewrite(entries, tags, lineEnding);
  // RFC 5321 §4.4 puts Return-Path first; and a stray folded line would become part of our last field.
  const staysFirst = /^(?:[ \t]|return-path:)/i.test(entries[0] ?? '') && entries[0]?.endsWith('\n');
  const top = staysFirst ? (entries.shift() ?? '') : '';
  const others = entries.join('');
  const header = others.endsWith('\n') ? ours + others + previous : ours + previous + others;
  return Buffer.from(mboxLine + top + header + rest, 'latin1');
}

export function markUp(scan: Scan, verdict: Verdict): Buffer {
  if (verdict.spam && scan.config.get(reportSafe) !== '0') return Buffer.from(wrapInReport(scan, verdict), 'latin1');
  return withFields(scan.message, addedFields(scan, verdict), rewriteTags(scan, verdict));
}

/**
 * Replaces a `report_safe` report with the original message plus the report's X-Spam-* fields. Other mail is unchanged.
 */
export function withoutReport(marked: Buffer): Buffer {
  const { mboxLine, raw } = new Message(marked);
  const block = splitHeader(raw);
  const original = unwrapReport(block);
  if (original === undefined) return marked;
  const fields = block.entries.filter(isMarkup).join('').replaceAll('\r\n', '\n');
  return withFields(new Message(Buffer.from(mboxLine + original, 'latin1')), fields);
}

/** Marks mail that is delivered without a verdict. Its status starts with "No", so that no filter files it as spam. */
export function markUnscanned(message: Message, config: Config, reason: string): Buffer {
  const checker = config.get(addedHeaders.ham).find(({ name }) => name.toLowerCase() === 'checker-version');
  const fold = config.get(foldHeaders);
  const fields = [
    addedField('X-Spam-Checker-Version', expandTags(checker?.template ?? '', new Scan(message, config)), fold),
    addedField('X-Spam-Status', 'No, unscanned', fold),
    addedField('X-Spam-Unscanned', toBytes(reason), fold),
  ];
  return withFields(message, fields.join(''));
}

// Removes Sluice's or SpamAssassin's markup from a message, restoring the original bytes.

import type { Config } from '../config/config.ts';
import { Message } from '../message/message.ts';
import { rewrittenHeaders } from '../settings/added-headers.ts';
import { type Bytes, toBytes } from '../text/bytes.ts';
import { entryParts, isMarkup, keyOf, NONEXISTENT, PREVIOUS, splitHeader } from './header-block.ts';
import { unwrapReport } from './report-safe.ts';

const REWRITTEN = ['subject', 'from', 'to'];

/** Removes the tag from a Subject that was rewritten by a program that added no X-Spam-Prev-Subject. */
function withoutTag(entry: Bytes, template: string): Bytes {
  const { label, gap, text, end } = entryParts(entry);
  const literal = toBytes(template).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const tag = new RegExp(`^${literal.replace(/_(?:SCORE|HITS|REQD)(?:\\\([0 ]*\\\))?_/g, ' *-?\\d+\\.\\d')} `);
  return label + gap + text.replace(tag, '') + end;
}

function restored(entries: readonly Bytes[], config: Config): Bytes {
  const previous = new Map(REWRITTEN.map((key): [string, Bytes[]] => [key, []]));
  for (const entry of entries.filter(isMarkup)) {
    const original = entry.slice(PREVIOUS.length);
    if (keyOf(entry).startsWith(PREVIOUS.toLowerCase())) previous.get(keyOf(original))?.push(original);
  }
  const isSpam = entries.some((entry) => /^x-spam-(?:flag|status): yes/i.test(entry));
  const template = isSpam ? config.get(rewrittenHeaders).get('subject') : undefined;

  const restore = (entry: Bytes): Bytes => {
    const original = previous.get(keyOf(entry))?.shift();
    if (original === undefined) return template && keyOf(entry) === 'subject' ? withoutTag(entry, template) : entry;
    const [was, now] = [entryParts(original), entryParts(entry)];
    if (was.text === NONEXISTENT && !now.text.endsWith(NONEXISTENT)) return '';
    return was.label + was.gap + was.text + now.end;
  };
  return entries.map((entry) => (isMarkup(entry) ? '' : restore(entry))).join('');
}

export function removeMarkup(bytes: Buffer, config: Config): Buffer {
  const { mboxLine, raw } = new Message(bytes);
  const block = splitHeader(raw);
  const hadNoHeader = block.entries.at(-1)?.startsWith(`${PREVIOUS}Header: ${NONEXISTENT}`);
  const original = hadNoHeader
    ? block.rest.replace(/^\r?\n/, '')
    : (unwrapReport(block) ?? restored(block.entries, config) + block.rest);
  return Buffer.from(mboxLine + original, 'latin1');
}

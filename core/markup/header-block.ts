// A message cut at its first empty line, as the programs after us will cut it. Joining the pieces gives it back.

import { endOfField } from '../message/headers.ts';
import { type Bytes, lowerCase } from '../text/bytes.ts';

export interface HeaderBlock {
  /** Each with its folds and line end. A line without a colon is an entry too. */
  readonly entries: Bytes[];
  /** The empty line and all that follows. */
  readonly rest: Bytes;
}

const MANY_ENTRIES = 10_000;
const EDITED = /x-spam-|(?:subject|from|to)[ \t]*:/iy;

export function splitHeader(raw: Bytes): HeaderBlock {
  const found = /^\r?\n/.test(raw) ? -1 : (/\n\r?\n/.exec(raw)?.index ?? raw.length);
  const header = raw.slice(0, found + 1);
  const isEdited = (at: number): boolean => {
    EDITED.lastIndex = at;
    return EDITED.test(header);
  };
  const entries: Bytes[] = [];
  for (let start = 0, end = 0; start < header.length; start = end) {
    end = endOfField(header, start) + 1;
    // Millions of entries would fill the heap, so in such a header those that markup leaves alone are kept together.
    if (entries.length > MANY_ENTRIES && !isEdited(start))
      while (end < header.length && !isEdited(end)) end = endOfField(header, end) + 1;
    entries.push(header.slice(start, end));
  }
  return { entries, rest: raw.slice(found + 1) };
}

/** An entry's name in lower case, or nothing if it is not a field. */
export function keyOf(entry: Bytes): Bytes {
  return lowerCase(/^([!-9;-~]+)[ \t]*:/.exec(entry)?.[1] ?? '');
}

export function isMarkup(entry: Bytes): boolean {
  return /^x-spam-/i.test(entry) && keyOf(entry) !== '';
}

/** An entry as its name with the colon, the white space after that, its text, and its line end. */
export function entryParts(entry: Bytes): { label: Bytes; gap: Bytes; text: Bytes; end: Bytes } {
  const label = entry.slice(0, entry.indexOf(':') + 1);
  const end = entry.endsWith('\r\n') ? '\r\n' : entry.endsWith('\n') ? '\n' : '';
  const value = entry.slice(label.length, entry.length - end.length);
  const gap = /^[ \t]*/.exec(value)?.[0] ?? '';
  return { label, gap, text: value.slice(gap.length), end };
}

export function withLineEnding(text: Bytes, ending: Bytes): Bytes {
  return ending === '\n' ? text : text.replaceAll('\n', ending);
}

/** Starts a field that keeps what was rewritten: `X-Spam-Prev-Subject: …`. */
export const PREVIOUS = 'X-Spam-Prev-';
/** The value of such a field where there was nothing before. */
export const NONEXISTENT = '(nonexistent)';

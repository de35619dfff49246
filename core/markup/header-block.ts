// Splits a message at its first empty line, as other mail programs will. Joining the pieces gives the same bytes back.

import { endOfField } from '../message/headers.ts';
import { type Bytes, lowerCase } from '../text/bytes.ts';

export interface HeaderBlock {
  /** The header's fields, each with its continuation lines and line end. A line without a colon is an entry too. */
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
    // Millions of entries would fill the heap, so in a huge header, adjacent fields that markup never edits share an
    // entry.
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

/** The prefix of a field that saves a header's value before rewriting: `X-Spam-Prev-Subject: …`. */
export const PREVIOUS = 'X-Spam-Prev-';
/** The value of an `X-Spam-Prev-` field when the header did not exist before. */
export const NONEXISTENT = '(nonexistent)';

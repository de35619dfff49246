// The views of a message's text that `body` and `rawbody` rules see.

import { type View, view } from '../scan/scan.ts';
import { bodyScanSize, normalizeCharset, rawBodyScanSize } from '../settings/message.ts';
import { type Bytes, isSpace, withPlainSpaces, workingCopy } from '../text/bytes.ts';

const MAX_LINE = 2048;
const WHOLE_PARTS = 6;

/**
 * Where to cut text about `limit` bytes after `from`: after one of `marks`, if there is one within `slack` more bytes.
 */
function cutPoint(text: Bytes, from: number, limit: number, slack: number, marks: string): number {
  if (text.length - from <= limit) return text.length;
  const window = text.slice(from + limit, from + limit + slack);
  for (const mark of marks) {
    const found = window.indexOf(mark);
    if (found >= 0) return from + limit + found + 1;
  }
  return from + limit;
}

function truncate(text: Bytes, limit: number): Bytes {
  return limit > 0 ? text.slice(0, cutPoint(text, 0, limit, 1024, '\n ')) : text;
}

/**
 * Cuts each part to `limit`. If they then total over six times that, the long parts share that total instead, so that a
 * thousand parts do not cost a thousand times as much.
 */
function truncateAll(texts: readonly Bytes[], limit: number): Bytes[] {
  const long = texts.filter((text) => text.length > MAX_LINE).length;
  const share = Math.min(limit, Math.max(MAX_LINE, Math.floor((limit * WHOLE_PARTS) / (long || 1))));
  const total = texts.reduce((sum, text) => sum + Math.min(text.length, limit), 0);
  return texts.map((text) => truncate(text, total > limit * WHOLE_PARTS ? share : limit));
}

/**
 * Collapses each run of white space to a space. A run with two or more line ends is a paragraph break, and becomes one
 * line end, with a space on each side where the run had other white space.
 */
function flatten(text: Bytes): Bytes {
  const buffer = workingCopy(text);
  const end = text.length;
  let length = 0;
  for (let at = 0; at < end; ) {
    const byte = buffer[at] as number;
    if (byte > 32 || !isSpace(byte)) {
      buffer[length++] = byte;
      at++;
      continue;
    }
    let lineEnds = 0;
    for (; at < end && isSpace(buffer[at] as number); at++) if (buffer[at] === 10) lineEnds++;
    const last = buffer[at - 1];
    if (lineEnds < 2 || byte !== 10) buffer[length++] = 32;
    if (lineEnds < 2) continue;
    buffer[length++] = 10;
    if (last !== 10) buffer[length++] = 32;
  }
  return buffer.toString('latin1', 0, length);
}

/** Gives one line for each paragraph, with white space collapsed. A long paragraph is split after a word. */
export function paragraphs(text: Bytes): Bytes[] {
  const lines: Bytes[] = [];
  const flat = flatten(withPlainSpaces(text));
  for (let start = 0; start < flat.length; ) {
    const end = flat.indexOf('\n', start) + 1 || flat.length;
    while (end - start > MAX_LINE) {
      const length = flat.slice(start, start + MAX_LINE + 1).lastIndexOf(' ') + 1 || MAX_LINE;
      lines.push(flat.slice(start, start + length));
      start += length;
    }
    if (end > start) lines.push(flat.slice(start, end));
    start = end;
  }
  return lines;
}

/** The rendered text of all text parts, without the Subject. */
export const textLines: View<readonly Bytes[]> = view(({ message, config }) => {
  const rendered = message.leaves.map((part) =>
    part.type === 'text/plain' && !config.get(normalizeCharset) ? part.decoded : (part.rendered ?? ''),
  );
  let text = '';
  for (const piece of truncateAll(rendered, config.get(bodyScanSize))) text += (text === '' ? '' : '\n') + piece;
  return paragraphs(text.includes('\0') ? text.replaceAll('\0', '\n\n') : text);
});

/** The Subject, then the rendered text. */
export const bodyLines: View<readonly Bytes[]> = view((scan) => [
  `${scan.message.headers.last('subject') ?? ''}\n`,
  ...textLines(scan),
]);

/** The text parts with only their transfer encoding undone, in chunks of 2 to 4 KB. */
export const rawBodyChunks: View<readonly Bytes[]> = view(({ message, config }) => {
  const chunks: Bytes[] = [];
  const parts = message.leaves.filter(({ type }) => /^(?:text|message)\//.test(type) && type !== 'text/calendar');
  const texts = parts.map(({ decoded }) => decoded);
  for (const text of truncateAll(texts, config.get(rawBodyScanSize))) {
    for (let start = 0, end = 0; start < text.length; start = end) {
      end = text.length - start <= 2 * MAX_LINE ? text.length : cutPoint(text, start, MAX_LINE, MAX_LINE, '\n> ');
      chunks.push(text.slice(start, end));
    }
  }
  return chunks;
});

// Cuts overlong HTML down to its limit. Comments and filler go first, so that padding cannot push the content out.

import { type Bytes, replaceInPieces } from '../../text/bytes.ts';

/** The most HTML that is read of one part, and of a whole message. Both are far above any legitimate mail. */
const [MAX_HTML, MAX_IN_ALL] = [2 ** 22, 2 ** 23];
const MAX_COMMENTS = 10_000;

function withoutComments(html: Bytes): Bytes {
  let [kept, from] = ['', 0];
  for (let count = 0; count < MAX_COMMENTS; count++) {
    const start = html.indexOf('<!--', from);
    const end = start < 0 ? -1 : html.indexOf('-->', start);
    if (end < 0) break;
    kept += html.slice(from, start);
    from = end + 3;
  }
  return kept + html.slice(from);
}

export interface BoundedHtml {
  readonly html: Bytes;
  /** Removing filler was not enough, so the middle of the HTML was dropped. */
  readonly isCut: boolean;
}

/**
 * The length limit for each of a message's HTML parts. Short parts are read whole, and long ones share what is left.
 */
export function roomFor(lengths: readonly number[]): number {
  let left = MAX_IN_ALL;
  for (const [at, length] of lengths.toSorted((a, b) => a - b).entries()) {
    const share = Math.floor(left / (lengths.length - at));
    if (length > share) return Math.min(MAX_HTML, share);
    left -= length;
  }
  return MAX_HTML;
}

export function boundedHtml(whole: Bytes, room: number): BoundedHtml {
  if (whole.length <= room) return { html: whole, isCut: false };
  // Removes long runs of white space, and the base64 data of inline images.
  const html = replaceInPieces(withoutComments(whole), /[ \t-\r]{20,}|(?<![\w+/])(?:[\w+/]{64,}\n?)+/g, ' ');
  if (html.length <= room) return { html, isCut: false };
  return { html: html.slice(0, room / 2) + html.slice(-room / 2), isCut: true };
}

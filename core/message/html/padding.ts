// Brings an overlong page within its bound by leaving out first what nobody sees, so that such filler hides nothing.

import { type Bytes, replaceInPieces } from '../bytes.ts';

/** Far more than any mail client is sent. */
const MAX_HTML = 2 ** 22;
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
  /** Its middle is missing. */
  readonly isCut: boolean;
}

export function boundedHtml(whole: Bytes): BoundedHtml {
  if (whole.length <= MAX_HTML) return { html: whole, isCut: false };
  // White space, and the data of inline images.
  const html = replaceInPieces(withoutComments(whole), /[ \t-\r]{20,}|(?<![\w+/])(?:[\w+/]{64,}\n?)+/g, ' ');
  if (html.length <= MAX_HTML) return { html, isCut: false };
  return { html: html.slice(0, MAX_HTML / 2) + html.slice(-MAX_HTML / 2), isCut: true };
}

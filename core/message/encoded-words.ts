// RFC 2047: the =?charset?Q?text?= words of a header.

import type { Bytes } from '../text/bytes.ts';
import { toUtf8 } from './charset.ts';
import { decodeBase64, decodeQuotedPrintable } from './transfer-encoding.ts';

const WORD = /=\?([\w.:-]+)(?:\*[\w-]*)?\?([bq])\?([^?]*(?:\?(?!=)[^?]*){0,8})\?=/gi;

/** A header's value in UTF-8. */
export function decodeWords(value: Bytes): Bytes {
  if (!value.includes('=?')) return toUtf8(value);
  let decoded = '';
  let end = 0;
  // Senders split a multi-byte character across words, so adjacent words in one charset are converted together.
  let run = { charset: '', bytes: '' };
  for (const match of value.matchAll(WORD)) {
    const [word, charset = '', encoding = '', text = ''] = match;
    const gap = value.slice(end, match.index);
    // RFC 2047 §6.2: white space between two words is not part of the text.
    const adjacent = end > 0 && /^[ \t\r]*$/.test(gap);
    if (!adjacent || charset !== run.charset || /^(?:iso-2022|utf-?16)/i.test(charset)) {
      decoded += toUtf8(run.bytes, run.charset) + (adjacent ? '' : toUtf8(gap));
      run = { charset, bytes: '' };
    }
    run.bytes += /b/i.test(encoding) ? decodeBase64(text) : decodeQuotedPrintable(text.replaceAll('_', '=20'));
    end = match.index + word.length;
  }
  return decoded + toUtf8(run.bytes, run.charset) + toUtf8(value.slice(end));
}

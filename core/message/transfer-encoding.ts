// Base64 and quoted-printable as found in real mail: whatever can be decoded is, and the rest is kept or skipped.

import type { Bytes } from './bytes.ts';

export function decodeBase64(encoded: Bytes): Bytes {
  // Node would read "-" and "_" as digits, and stop at the first padding; some senders pad every line.
  const digits = /[-_]/.test(encoded) ? encoded.replace(/[-_]+/g, '') : encoded;
  const runs = digits.split(/=+/);
  return runs.map((run) => Buffer.from(run, 'base64').toString('latin1')).join('');
}

function hexDigit(code: number): number {
  if (code >= 48 && code <= 57) return code - 48;
  const letter = code | 32;
  return letter >= 97 && letter <= 102 ? letter - 87 : -1;
}

export function decodeQuotedPrintable(encoded: Bytes): Bytes {
  const buffer = Buffer.from(encoded.replaceAll('\r\n', '\n'), 'latin1');
  let length = 0;
  let blanks = 0;
  for (let at = 0; at < buffer.length; at++) {
    let byte = buffer[at] as number;
    // RFC 2045 §6.7 (3): white space at the end of a line was added in transit.
    if (byte === 10) length -= blanks;
    blanks = byte === 32 || byte === 9 ? blanks + 1 : 0;
    if (byte === 61) {
      const high = hexDigit(buffer[at + 1] ?? 0);
      const low = hexDigit(buffer[at + 2] ?? 0);
      if (high >= 0 && low >= 0) {
        byte = high * 16 + low;
        at += 2;
      } else {
        let next = at + 1;
        while (buffer[next] === 32 || buffer[next] === 9) next++;
        if (buffer[next] === 10) {
          at = next;
          continue;
        }
      }
    }
    buffer[length++] = byte;
  }
  return buffer.toString('latin1', 0, length);
}

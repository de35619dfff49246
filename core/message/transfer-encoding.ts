// Base64 and quoted-printable as found in real mail: whatever can be decoded is, and the rest is kept or skipped.

import { type Bytes, replaceInPieces, withoutCrlf, workingCopy } from '../text/bytes.ts';

export function decodeBase64(encoded: Bytes): Bytes {
  // Node would read "-" and "_" as digits, and stop at the first padding; some senders pad every line.
  const digits = encoded.includes('-') || encoded.includes('_') ? replaceInPieces(encoded, /[-_]+/g, '') : encoded;
  const decoded = Buffer.allocUnsafe(digits.length);
  let length = 0;
  for (let start = 0, end = 0; start < digits.length; start = end + 1) {
    end = digits.indexOf('=', start);
    if (end < 0) end = digits.length;
    if (end > start + 1) length += decoded.write(digits.slice(start, end), length, 'base64');
  }
  return decoded.toString('latin1', 0, length);
}

const isBlank = (code: number): boolean => code === 32 || code === 9;

function hexDigit(code: number): number {
  if (code >= 48 && code <= 57) return code - 48;
  const letter = code | 32;
  return letter >= 97 && letter <= 102 ? letter - 87 : -1;
}

export function decodeQuotedPrintable(encoded: Bytes): Bytes {
  const plain = withoutCrlf(encoded);
  const buffer = workingCopy(plain);
  const end = plain.length;
  let length = 0;
  /**
   * Trimming a line's trailing white space must not go back past this offset: what is before it was encoded on purpose.
   */
  let kept = 0;
  for (let at = 0; at < end; at++) {
    let byte = buffer[at] as number;
    if (byte === 10) {
      // RFC 2045 §6.7 (3): white space at the end of a line was added in transit.
      while (length > kept && isBlank(buffer[length - 1] as number)) length--;
    } else if (byte === 61) {
      const high = at + 2 < end ? hexDigit(buffer[at + 1] as number) : -1;
      const low = high >= 0 ? hexDigit(buffer[at + 2] as number) : -1;
      if (low >= 0) {
        byte = high * 16 + low;
        at += 2;
        kept = length + 1;
      } else {
        let next = at + 1;
        while (next < end && isBlank(buffer[next] as number)) next++;
        if (next < end && buffer[next] === 10) {
          at = next;
          kept = length;
          continue;
        }
      }
    }
    buffer[length++] = byte;
  }
  return buffer.toString('latin1', 0, length);
}

// Rules match bytes, as they do in SpamAssassin. So every view of a message is a byte string:
// one character for each byte, with text in UTF-8. V8 stores and searches such strings a byte at a time.

import { isUtf8 } from 'node:buffer';
import { decodeWestern } from './iconv.ts';

/** A string whose characters are bytes, U+0000 to U+00FF. */
export type Bytes = string;

/** Whether a string has any non-ASCII character. It works on Unicode text as well as on bytes. */
export function hasHighBytes(bytes: Bytes): boolean {
  return Buffer.byteLength(bytes) !== bytes.length;
}

/** Encodes Unicode text as UTF-8. */
export function toBytes(text: string): Bytes {
  return hasHighBytes(text) ? Buffer.from(text).toString('latin1') : text;
}

/** Decodes bytes to Unicode text: as UTF-8 if they are valid in it, and otherwise as Windows-1252. */
export function toText(bytes: Bytes): string {
  if (!hasHighBytes(bytes)) return bytes;
  const buffer = Buffer.from(bytes, 'latin1');
  return isUtf8(buffer) ? buffer.toString() : decodeWestern(buffer);
}

export const isSpace = (code: number): boolean => code === 32 || (code >= 9 && code <= 13);

/** `String.trim` would also cut the byte A0, which ends many UTF-8 characters. */
export function trim(bytes: Bytes): Bytes {
  let start = 0;
  while (start < bytes.length && isSpace(bytes.charCodeAt(start))) start++;
  let end = bytes.length;
  while (end > start && isSpace(bytes.charCodeAt(end - 1))) end--;
  return bytes.slice(start, end);
}

/** `String.toLowerCase` would also change the bytes C0 to DE, which start UTF-8 characters. */
export function lowerCase(bytes: Bytes): Bytes {
  return hasHighBytes(bytes) ? bytes.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : bytes.toLowerCase();
}

/** Replaces each of Unicode's other space characters with an ASCII space. */
export function withPlainSpaces(bytes: Bytes): Bytes {
  if (!hasHighBytes(bytes)) return bytes;
  return bytes.replace(/\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80/g, ' ');
}

const reused = Buffer.allocUnsafeSlow(2 ** 17);

/**
 * Copies the bytes to the start of a shared scratch buffer, which may be longer. The caller may change the buffer, but
 * only until the next call.
 */
export function workingCopy(bytes: Bytes): Buffer {
  if (bytes.length > reused.length) return Buffer.from(bytes, 'latin1');
  reused.write(bytes, 'latin1');
  return reused;
}

/** Replaces CRLF with LF. `replaceAll` would take some forty bytes of memory for each line. */
export function withoutCrlf(bytes: Bytes): Bytes {
  const first = bytes.indexOf('\r\n');
  if (first < 0) return bytes;
  const buffer = workingCopy(bytes);
  const last = bytes.length - 1;
  let length = first;
  for (let at = first; at < last; at++) {
    const byte = buffer[at] as number;
    if (byte !== 13 || buffer[at + 1] !== 10) buffer[length++] = byte;
  }
  buffer[length] = buffer[last] as number;
  return buffer.toString('latin1', 0, length + 1);
}

const PIECE = 2 ** 18;

/**
 * `replace` keeps all its matches in memory at once, so a long text is done in pieces. A match cannot span two pieces.
 */
export function replaceInPieces(bytes: Bytes, pattern: RegExp, by: string): Bytes {
  if (bytes.length <= 4 * PIECE) return bytes.replace(pattern, by);
  const pieces: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += PIECE)
    pieces.push(Buffer.from(bytes.slice(at, at + PIECE).replace(pattern, by), 'latin1'));
  return Buffer.concat(pieces).toString('latin1');
}

/** Truncates UTF-8 to at most `length` bytes without splitting a character. */
export function cutAt(bytes: Bytes, length: number): Bytes {
  let end = length;
  while (end < bytes.length && end > length - 3 && (bytes.charCodeAt(end) & 0xc0) === 0x80) end--;
  return bytes.slice(0, end);
}

/** Counts matches without storing them. `pattern` must have the `g` flag, and must not match the empty string. */
export function countMatches(text: string, pattern: RegExp): number {
  let count = 0;
  while (pattern.test(text)) count++;
  return count;
}

/** Decodes `%41` to `A`. Unlike `decodeURIComponent`, it gives bytes and never throws. */
export function decodePercents(bytes: Bytes): Bytes {
  return bytes.replace(/%([\da-f]{2})/gi, (_escape, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

// Converts text to UTF-8 from its declared charset. Declarations are often wrong, so the bytes are checked against
// them. It never throws.

import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { type Bytes, hasHighBytes, toBytes } from '../text/bytes.ts';
import { decodeWestern, iconv } from '../text/iconv.ts';

const SEVEN_BIT_SHIFTS = /^(?:iso-?2022|csiso2022|utf-?7|unicode-1-1-utf-7|utf-?16|ucs-?2|utf-?32)/;
const WESTERN = /^(?:(?:us-)?ascii|ansi_x3\.4-1968|iso[-_ ]?8859-1|latin-?1|windows-1252|cp1252|)$/;

function decodeAs(buffer: Buffer, charset: string): string | undefined {
  if (iconv().encodingExists(charset) && !/^(?:base64|hex|binary)$/.test(charset))
    return iconv().decode(buffer, charset);
  try {
    return new TextDecoder(charset).decode(buffer); // The ISO-2022 family, and the labels that only browsers know.
  } catch {
    return undefined;
  }
}

function fromWestern(buffer: Buffer): Bytes {
  return toBytes(decodeWestern(buffer));
}

export function toUtf8(bytes: Bytes, label = ''): Bytes {
  if (label === '' && !hasHighBytes(bytes)) return bytes;
  const charset = label.trim().toLowerCase();
  const shifts = SEVEN_BIT_SHIFTS.test(charset);
  if (!shifts && !hasHighBytes(bytes)) return bytes;
  const buffer = Buffer.from(bytes, 'latin1');
  // Text that is valid UTF-8 by chance is far rarer than UTF-8 with the wrong label.
  if (!shifts && isUtf8(buffer)) return bytes;
  if (/^(?:utf-?16|ucs-?2)/.test(charset) && !/\0|^(?:\xff\xfe|\xfe\xff)/.test(bytes) && isUtf8(buffer)) return bytes;
  if (WESTERN.test(charset)) return fromWestern(buffer);
  const text = decodeAs(buffer, charset);
  return text === undefined ? fromWestern(buffer) : toBytes(text);
}

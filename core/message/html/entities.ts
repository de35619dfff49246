import { decodeHTML } from 'entities/decode';
import { type Bytes, toBytes } from '../../text/bytes.ts';

const MAX_REMEMBERED = 1000;
const remembered = new Map<string, Bytes>();

function character(code: number): Bytes | undefined {
  const valid = code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  return valid ? toBytes(String.fromCodePoint(code)) : undefined;
}

function decodeEntity(entity: string): Bytes {
  let decoded = remembered.get(entity);
  if (decoded === undefined) {
    const hex = /^&#x/i.test(entity);
    decoded =
      entity[1] === '#'
        ? (character(Number.parseInt(entity.slice(hex ? 3 : 2), hex ? 16 : 10)) ?? entity)
        : toBytes(decodeHTML(entity));
    if (remembered.size < MAX_REMEMBERED && entity.length < 12) remembered.set(entity, decoded);
  }
  return decoded;
}

/** Character references become UTF-8. */
export function decodeEntities(text: Bytes): Bytes {
  return text.includes('&') ? text.replace(/&(?:#\d+|#[xX][\da-fA-F]+|[a-zA-Z\d]+);?/g, decodeEntity) : text;
}

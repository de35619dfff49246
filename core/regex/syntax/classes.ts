// Parses the parts of a Perl pattern that match one byte: escapes and bracketed classes.

import { ByteSet, POSIX_CLASSES, SHORTHANDS } from './byte-set.ts';
import type { Cursor } from './cursor.ts';

const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, r: 13, f: 12, e: 27, a: 7 };

/** The bytes that match `\p{…}`, where each byte is taken as a Latin-1 character. */
function property(cursor: Cursor, typed: string): ByteSet {
  const name = typed.replace(/^Is/, '');
  for (const spelling of [name, `Script=${name}`]) {
    try {
      return ByteSet.matching(new RegExp(`\\p{${spelling}}`, 'u'));
    } catch {
      // Not a name that JavaScript knows; try the next.
    }
  }
  throw cursor.error(`the property \\p{${typed}} cannot be translated`);
}

/** Parses what follows a backslash into a code point or a class. */
export function parseEscape(cursor: Cursor, caseless: boolean): number | ByteSet {
  const letter = cursor.next;
  const known = SHORTHANDS.get(letter) ?? CONTROLS[letter];
  if (known !== undefined) {
    cursor.at++;
    return known;
  }
  const hex = cursor.take(/x\{ *([\da-fA-F]*) *\}|x(?!\{)([\da-fA-F]{0,2})|N\{U\+([\da-fA-F]+)\}/y);
  if (hex) return Number.parseInt(hex[1] || hex[2] || hex[3] || '0', 16);
  const octal = cursor.take(/o\{([0-7]+)\}|([0-7]{1,3})/y);
  if (octal) return Number.parseInt(octal[1] ?? octal[2] ?? '', 8);
  const control = cursor.take(/c([ -~])/y);
  if (control?.[1]) return control[1].toUpperCase().charCodeAt(0) ^ 64;
  const named = cursor.take(/[pP](?:\{(\^?)([\w=]+)\}|([A-Z]))/y);
  if (named) {
    const set = property(cursor, named[2] ?? named[3] ?? '');
    const cased = caseless ? set.caseless : set;
    return (letter === 'P') === (named[1] === '^') ? cased : cased.complement;
  }
  if (letter === '') throw cursor.error('the pattern ends in a backslash');
  if (/[a-zA-Z]/.test(letter)) throw cursor.error(`the escape \\${letter} cannot be translated`);
  return cursor.text.charCodeAt(cursor.at++);
}

function parseMember(cursor: Cursor, caseless: boolean): number | ByteSet {
  const posix = cursor.next === '[' ? cursor.take(/\[:(\^?)(\w+):\]/y) : null;
  if (posix) {
    const pattern = POSIX_CLASSES.get(posix[2] ?? '');
    if (!pattern) throw cursor.error(`there is no class ${posix[0]}`);
    const set = caseless ? ByteSet.matching(pattern).caseless : ByteSet.matching(pattern);
    return posix[1] ? set.complement : set;
  }
  if (cursor.next === '') throw cursor.error('a [ is never closed');
  if (cursor.skip('\\b')) return 8;
  return cursor.skip('\\') ? parseEscape(cursor, caseless) : cursor.text.charCodeAt(cursor.at++);
}

function parseMembers(cursor: Cursor, caseless: boolean): ByteSet {
  const negated = cursor.skip('^');
  const bytes: number[] = [];
  const add = (member: number | ByteSet): number =>
    typeof member === 'number' ? bytes.push(member) : bytes.push(...member.bytes);
  do {
    const low = parseMember(cursor, caseless);
    if (typeof low === 'number' && cursor.take(/-(?!\])/y)) {
      const high = parseMember(cursor, caseless);
      if (typeof high !== 'number') bytes.push(low, 45, ...high.bytes);
      else if (high < low) throw cursor.error('a range runs backwards');
      else for (let byte = low; byte <= Math.min(high, 255); byte++) bytes.push(byte);
    } else {
      add(low);
    }
  } while (!cursor.skip(']'));
  const set = caseless ? new ByteSet(bytes).caseless : new ByteSet(bytes);
  return negated ? set.complement : set;
}

const MAX_REMEMBERED = 4096;
const remembered = new Map<string, ByteSet>();

/** Parses the class that follows a `[`. Rule sets repeat the same few classes, so the results are cached. */
export function parseClass(cursor: Cursor, caseless: boolean): ByteSet {
  const start = cursor.at;
  const text = cursor.take(/\^?\]?(?:\[:\^?\w+:\]|\\c.|\\.|[^\]\\])*\]/sy)?.[0];
  const key = `${Number(caseless)}${text}`;
  let set = remembered.get(key);
  if (!set) {
    cursor.at = start;
    set = parseMembers(cursor, caseless);
    if (cursor.at - start === text?.length && remembered.size < MAX_REMEMBERED) remembered.set(key, set);
  }
  return set;
}

// The learner's tokenizer.

import type { Emit } from './features.ts';

const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\u30fc]/u;
const [UNKNOWN, OTHER, LETTER, DIGIT, BANG, IDEOGRAPH, PICTURE] = [0, 1, 2, 3, 4, 5, 6];
const [MAX_WORD, MAX_WITH_DIGITS] = [20, 12];
const SPACE = 32;
const DIGITS_AS_LETTERS: Readonly<Record<string, string>> = { 0: 'o', 1: 'i', 3: 'e', 4: 'a', 5: 's', 7: 't' };

function classify(code: number): number {
  const character = String.fromCodePoint(code);
  if (code < 128)
    return /\d/.test(character) ? DIGIT : /[a-zA-Z$%']/.test(character) ? LETTER : code === 33 ? BANG : OTHER;
  if (UNSPACED.test(character)) return IDEOGRAPH;
  if (/[\p{L}\p{M}\p{N}\p{Sc}]/u.test(character)) return LETTER;
  return /\p{Extended_Pictographic}/u.test(character) ? PICTURE : OTHER;
}

/** Caches `classify` by code point. Pages of the array that are never touched take no memory. */
const kinds = new Uint8Array(0x110000);

function kindOf(code: number): number {
  if (kinds[code] === UNKNOWN) kinds[code] = classify(code);
  return kinds[code] as number;
}

/** A list of words, held as one string in which a space follows each. */
export interface Words {
  readonly text: string;
  /** The offset in `text` of the space after each word. */
  readonly ends: readonly number[];
}

let written = new Uint16Array(2 ** 16);

class WordWriter {
  readonly ends: number[] = [];
  #length = 0;

  constructor(size: number) {
    if (written.length < size) written = new Uint16Array(size);
  }

  add(text: string, start: number, end: number, hidesDigits = false): void {
    const units = written;
    let length = this.#length;
    for (let at = start; at < end; at++) {
      const unit = text.charCodeAt(at);
      units[length++] = hidesDigits && unit >= 48 && unit <= 57 ? 57 : unit;
    }
    this.ends.push(length);
    units[length] = SPACE;
    this.#length = length + 1;
  }

  addWithDigits(text: string, start: number, end: number): void {
    const word = text.charCodeAt(start) >= 97 && text.charCodeAt(end - 1) >= 97 ? text.slice(start, end) : '';
    if (word !== '' && /^[a-z]+(?:[013457][a-z]+){1,2}$/.test(word))
      this.add(
        word.replace(/\d/g, (digit) => DIGITS_AS_LETTERS[digit] ?? digit),
        0,
        word.length,
      );
    else this.add(text, start, Math.min(end, start + MAX_WITH_DIGITS), true);
  }

  finish(): Words {
    return { text: Buffer.from(written.buffer, 0, 2 * this.#length).toString('utf16le'), ends: this.ends };
  }
}

/**
 * Splits text that has been through `undisguised` into at most about `limit` words. Scripts written without spaces give
 * overlapping pairs of characters, and s p a c e d letters are joined into one word.
 */
export function splitWords(typed: string, limit: number): Words {
  const text = typed.replace(/\b[a-z]([ ._*-])[a-z](?:\1[a-z]){2,20}\b/g, (spaced) => spaced.replace(/[^a-z]/g, ''));
  const words = new WordWriter(3 * text.length);
  for (let at = 0; at < text.length && words.ends.length < limit; ) {
    const start = at;
    const first = text.codePointAt(at) as number;
    const kind = kindOf(first);
    at += first > 0xffff ? 2 : 1;
    if (kind === OTHER) continue;
    const isWord = kind <= DIGIT;
    let hasDigits = kind === DIGIT;
    while (at < text.length && kind !== PICTURE) {
      const code = text.codePointAt(at) as number;
      const next = kindOf(code);
      if (isWord ? next !== LETTER && next !== DIGIT : next !== kind) break;
      if (next === DIGIT) hasDigits = true;
      at += code > 0xffff ? 2 : 1;
    }
    if (hasDigits) words.addWithDigits(text, start, at);
    else if (kind !== IDEOGRAPH) words.add(text, start, Math.min(at, start + MAX_WORD));
    else for (let pair = start; pair === start || pair < at - 1; pair++) words.add(text, pair, Math.min(at, pair + 2));
  }
  return words.finish();
}

/** Emits each word, or each sequence of `together` adjacent words. */
export function emitWords(emit: Emit, kind: string, { text, ends }: Words, together = 1, leastLength = 1): void {
  for (let at = 0; at + together <= ends.length; at++) {
    const start = at === 0 ? 0 : (ends[at - 1] as number) + 1;
    const end = ends[at + together - 1] as number;
    if (end - start >= leastLength) emit(kind, text, start, end);
  }
}

// Cuts HTML into tags, text and comments, in one pass and with no tree, so that depth costs nothing.
// Broken markup is read the way SpamAssassin reads it, since rules were scored on that reading.

import { type Bytes, isSpace, lowerCase } from '../../text/bytes.ts';
import { Attributes } from './attributes.ts';
import { decodeEntities } from './entities.ts';

export interface TokenHandler {
  open(tag: string, attributes: Attributes): void;
  close(tag: string): void;
  /** With entities decoded. */
  text(text: Bytes): void;
  /** With its delimiters. */
  comment(text: Bytes): void;
}

/** Elements whose content is text, whatever it looks like, and whether entities count in it. */
const LITERAL = new Map([
  ['script', false],
  ['style', false],
  ['xmp', false],
  ['iframe', false],
  ['plaintext', false],
  ['title', true],
  ['textarea', true],
]);
const NO_ATTRIBUTES = new Attributes('');

const startsName = (code: number): boolean => ((code | 32) >= 97 && (code | 32) <= 122) || code === 95 || code === 58;
const [SLASH, EQUALS, CLOSE] = [47, 61, 62];

/** A hash table that interns short tag and attribute names, which makes them quick to compare and look up. */
const names = new Array<string>(1024).fill('');
const MAX_SHARED_NAME = 12;

/** The name between two offsets, in lower case. */
function nameAt(html: Bytes, start: number, end: number): string {
  const length = end - start;
  if (length > MAX_SHARED_NAME) return lowerCase(html.slice(start, end));
  const slot = (length + 37 * (html.charCodeAt(start) | 32) + 101 * (html.charCodeAt(end - 1) | 32)) & 1023;
  const known = names[slot] as string;
  let same = 0;
  while (same < length && same < known.length) {
    const code = html.charCodeAt(start + same);
    if ((code >= 65 && code <= 90 ? code | 32 : code) !== known.charCodeAt(same)) break;
    same++;
  }
  if (same === length && known.length === length) return known;
  // Using a string as a property key makes V8 intern it.
  const [name = ''] = Object.keys({ [lowerCase(html.slice(start, end))]: 0 });
  names[slot] = name;
  return name;
}

class Tokenizer {
  /** Where the text that has not been reported yet starts. */
  #pending = 0;
  /** Searches that found nothing. Repeating one from a later offset would fail too, and take quadratic time in all. */
  readonly #absent = new Set<string>();

  constructor(
    readonly html: Bytes,
    readonly handler: TokenHandler,
  ) {}

  run(): void {
    const { html } = this;
    for (let at = html.indexOf('<'); at >= 0; at = html.indexOf('<', Math.max(at + 1, this.#pending))) {
      const next = html.charCodeAt(at + 1);
      if (startsName(next)) this.#startTag(at);
      else if (next === SLASH) this.#endTag(at);
      else if (next === 33) this.#comment(at);
      else if (next === 63) this.#skip(at, this.#after('>', at));
    }
    this.#skip(html.length, html.length);
  }

  /** Reports the text before `start`, and moves on to `end`. */
  #skip(start: number, end: number): void {
    if (start > this.#pending) this.handler.text(decodeEntities(this.html.slice(this.#pending, start)));
    this.#pending = end;
  }

  #after(wanted: string, from: number): number {
    const found = this.html.indexOf(wanted, from);
    return found < 0 ? this.html.length : found + 1;
  }

  #search(key: string, pattern: RegExp, from: number): RegExpExecArray | null {
    if (this.#absent.has(key)) return null;
    pattern.lastIndex = from;
    const match = pattern.exec(this.html);
    if (!match) this.#absent.add(key);
    return match;
  }

  #reportComment(start: number, end: number): void {
    this.#skip(start, end);
    this.handler.comment(this.html.slice(start, end));
  }

  #comment(start: number): void {
    const { html } = this;
    const section = /^<!\[(cdata|ignore)\[/i.exec(html.slice(start, start + 10));
    const closer = section ? /\]\]>/g : html.startsWith('<!--', start) ? /--[ \t-\r]*>/g : undefined;
    const close = closer ? this.#search(closer.source, closer, start + 4) : null;
    const end = close ? close.index + close[0].length : this.#after('>', start);
    if (section && close) {
      this.#skip(start, end);
      if (section[1]?.toLowerCase() === 'cdata') this.handler.text(html.slice(start + section[0].length, close.index));
    } else if (/^<!doctype[ \t-\r]/i.test(html.slice(start, start + 10))) {
      this.#skip(start, end);
      this.handler.open('!doctype', NO_ATTRIBUTES);
    } else {
      this.#reportComment(start, end);
    }
  }

  #endTag(start: number): void {
    const { html } = this;
    const end = this.#after('>', start);
    let at = start + 2;
    while (at < end && !isSpace(html.charCodeAt(at)) && html.charCodeAt(at) !== CLOSE) at++;
    if (at === start + 2 || html.charCodeAt(end - 1) !== CLOSE) {
      this.#reportComment(start, end);
    } else {
      this.#skip(start, end);
      this.handler.close(nameAt(html, start + 2, at));
    }
  }

  /** The end of a name or bare value. */
  #wordEnd(from: number, alsoAt: number): number {
    const { html } = this;
    let at = from;
    for (; at < html.length; at++) {
      const code = html.charCodeAt(at);
      if (code === CLOSE || code === alsoAt || isSpace(code)) break;
    }
    return at;
  }

  #spaceEnd(from: number): number {
    let at = from;
    while (at < this.html.length && isSpace(this.html.charCodeAt(at))) at++;
    return at;
  }

  #startTag(start: number): void {
    const { html } = this;
    let at = this.#wordEnd(start + 1, CLOSE);
    const tag = nameAt(html, start + 1, at);
    let attributes: Attributes | undefined;
    for (at = this.#spaceEnd(at); at < html.length && html.charCodeAt(at) !== CLOSE; at = this.#spaceEnd(at)) {
      const nameEnd = this.#wordEnd(at + 1, EQUALS);
      const name = nameAt(html, at, nameEnd);
      attributes ??= new Attributes(html);
      at = this.#spaceEnd(nameEnd);
      if (html.charCodeAt(at) !== EQUALS) {
        attributes.add(name, -1, -1);
        continue;
      }
      const from = this.#spaceEnd(at + 1);
      const quote = html.charCodeAt(from);
      const isQuoted = quote === 34 || quote === 39;
      at = isQuoted ? this.#after(quote === 34 ? '"' : "'", from + 1) : this.#wordEnd(from, CLOSE);
      attributes.add(name, isQuoted ? from + 1 : from, isQuoted ? at - 1 : at);
    }
    if (at >= html.length) {
      this.#reportComment(start, html.length);
      return;
    }
    this.#skip(start, at + 1);
    this.handler.open(tag, attributes ?? NO_ATTRIBUTES);
    if (LITERAL.has(tag)) this.#literal(tag);
  }

  #literal(tag: string): void {
    const close =
      tag === 'plaintext' ? null : this.#search(tag, new RegExp(`</${tag}[ \\t-\\r]*>`, 'gi'), this.#pending);
    // A title that is never closed ends at the next tag; the others take all that is left.
    const next = tag === 'title' && !close ? this.html.indexOf('<', this.#pending) : -1;
    const end = close?.index ?? (next < 0 ? this.html.length : next);
    const text = this.html.slice(this.#pending, end);
    if (text !== '') this.handler.text(LITERAL.get(tag) ? decodeEntities(text) : text);
    this.#pending = end;
    if (!close && /^(?:script|style|title)$/.test(tag)) this.handler.close(tag);
  }
}

export function tokenize(html: Bytes, handler: TokenHandler): void {
  new Tokenizer(html, handler).run();
}

// The header of a message or of a MIME part.

import { type Bytes, lowerCase, trim } from '../text/bytes.ts';
import { toUtf8 } from './charset.ts';
import { decodeWords } from './encoded-words.ts';

const MAX_NAME_LENGTH = 256;
const MAX_VALUE_LENGTH = 8192;
/**
 * The most bytes kept of all fields with one name. The last such field is always kept too, since a mail client may show
 * either the first or the last.
 */
const MAX_LENGTH_BY_NAME = 2 ** 15;
/**
 * Fields that should occur only once. Their total is limited to `MAX_VALUE_LENGTH`, since rules expect them to be
 * short.
 */
const SINGLE = /^(?:from|sender|reply-to|subject|date|message-id|content-.*)$/;
/** Beyond this many, only the fields that a mail client shows or acts on are kept, so that padding hides none. */
const MAX_FIELDS = 5000;
const ESSENTIAL = /^(?:from|sender|reply-to|to|cc|subject|date|content-(?:type|disposition|transfer-encoding))[ \t]*:/i;

/** Fields in which RFC 2047 §5 allows no encoded words. */
const NEVER_ENCODED = /^(?:received|(?:resent-)?message-id|mime-version|references|in-reply-to|list-.*)$/;

export class Field {
  /** The name in lower case. */
  readonly key: string;
  #value: Bytes | undefined;
  #unfolded: Bytes | undefined;
  #read: ((field: Field) => unknown) | undefined;
  #result: unknown;

  /** `raw` is all that follows the colon, folds included, with LF line ends and one at its end. */
  constructor(
    readonly name: Bytes,
    readonly raw: Bytes,
  ) {
    this.key = lowerCase(name);
  }

  /** The value unfolded and trimmed, but not decoded. */
  get unfolded(): Bytes {
    this.#unfolded ??= trim(this.#isFolded ? this.raw.replace(/\r?\n[ \t]+/g, ' ') : this.raw);
    return this.#unfolded;
  }

  /** The value unfolded, trimmed, and decoded to UTF-8. */
  get value(): Bytes {
    if (this.#value === undefined) {
      const line = this.raw.includes('\r') ? trim(this.raw.replace(/\n[ \t]+/g, ' ')) : this.unfolded;
      this.#value = line.includes('=?') && !NEVER_ENCODED.test(this.key) ? decodeWords(line) : toUtf8(line);
    }
    return this.#value;
  }

  get #isFolded(): boolean {
    return this.raw.indexOf('\n') < this.raw.length - 1;
  }

  /**
   * Parses the field with `read`, and caches the result. One entry is enough, as a field is nearly always parsed one
   * way.
   */
  as<T>(read: (field: Field) => T): T {
    if (this.#read !== read) {
      this.#result = read(this);
      this.#read = read;
    }
    return this.#result as T;
  }
}

const NONE: readonly Field[] = [];

/** The offset of the line end that ends the field at `start`: the first one not followed by a space or tab. */
export function endOfField(block: Bytes, start: number): number {
  for (let at = block.indexOf('\n', start); at >= 0; at = block.indexOf('\n', at + 1)) {
    const next = at + 1 < block.length ? block.charCodeAt(at + 1) : 0;
    if (next !== 32 && next !== 9) return at;
  }
  return block.length;
}

export class Headers {
  readonly fields: Field[] = [];
  /** A name or value was too long, or there were too many fields, so rules do not see the whole header. */
  truncated = false;
  /** The header looks padded on purpose: it has too many fields, or an overlong From, Subject or similar field. */
  isPadded = false;
  readonly #byKey = new Map<string, Field[]>();

  /** `block` has LF line ends. Lines without a colon are passed over. */
  constructor(block: Bytes) {
    const lengths = block.length > MAX_VALUE_LENGTH ? new Map<string, number>() : undefined;
    const lastOfLong = new Map<string, Field>();
    for (let start = 0, end = 0; start < block.length; start = end + 1) {
      end = endOfField(block, start);
      const field = this.#read(block, start, end);
      if (!field) continue;
      const before = lengths?.get(field.key) ?? 0;
      lengths?.set(field.key, before + field.name.length + field.raw.length);
      if (before < MAX_VALUE_LENGTH || (before < MAX_LENGTH_BY_NAME && !SINGLE.test(field.key))) this.#add(field);
      else lastOfLong.set(field.key, field);
    }
    for (const field of lastOfLong.values()) this.#add(field);
    this.truncated ||= lastOfLong.size > 0;
    this.isPadded ||=
      this.truncated && this.fields.some(({ key, raw }) => raw.length > MAX_VALUE_LENGTH && SINGLE.test(key));
  }

  #read(block: Bytes, start: number, end: number): Field | undefined {
    const entry = block.slice(start, end);
    const colon = entry.indexOf(':');
    if (colon <= 0) return undefined;
    const surplus = this.fields.length >= MAX_FIELDS && !ESSENTIAL.test(entry.slice(0, MAX_NAME_LENGTH));
    this.truncated ||= surplus || colon > MAX_NAME_LENGTH || entry.length - colon > MAX_VALUE_LENGTH;
    this.isPadded ||= surplus;
    if (surplus) return undefined;
    const name = trim(entry.slice(0, Math.min(colon, MAX_NAME_LENGTH)));
    // Slicing the line end along with the value avoids the copy that appending one would make.
    const isWhole = end < block.length && entry.length - colon <= MAX_VALUE_LENGTH;
    return new Field(
      name,
      isWhole ? block.slice(start + colon + 1, end + 1) : `${entry.slice(colon + 1, colon + 1 + MAX_VALUE_LENGTH)}\n`,
    );
  }

  #add(field: Field): void {
    this.fields.push(field);
    const same = this.#byKey.get(field.key);
    if (same) same.push(field);
    else this.#byKey.set(field.key, [field]);
  }

  /** `key` is a name in lower case, here and below. */
  all(key: string): readonly Field[] {
    return this.#byKey.get(key) ?? NONE;
  }

  has(key: string): boolean {
    return this.#byKey.has(key);
  }

  first(key: string): Bytes | undefined {
    return this.all(key)[0]?.value;
  }

  last(key: string): Bytes | undefined {
    return this.all(key).at(-1)?.value;
  }
}

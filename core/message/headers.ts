// The header of a message or of a MIME part.

import { type Bytes, lowerCase, trim } from '../text/bytes.ts';
import { toUtf8 } from './charset.ts';
import { decodeWords } from './encoded-words.ts';

const MAX_NAME_LENGTH = 256;
const MAX_VALUE_LENGTH = 8192;
/** Of the fields that share a name. Beyond it only the last is kept, since a mail client may show either end. */
const MAX_LENGTH_BY_NAME = 2 ** 15;
/** A message has only one of each, so they get less: rules on them were written for short text. */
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

  /** On one line and trimmed, but not decoded. */
  get unfolded(): Bytes {
    this.#unfolded ??= trim(this.#isFolded ? this.raw.replace(/\r?\n[ \t]+/g, ' ') : this.raw);
    return this.#unfolded;
  }

  /** On one line, trimmed, and in UTF-8. */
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

  /** What `read` makes of it. The last reading is kept: a field is of one kind, and many rules ask for it. */
  as<T>(read: (field: Field) => T): T {
    if (this.#read !== read) {
      this.#result = read(this);
      this.#read = read;
    }
    return this.#result as T;
  }
}

const NONE: readonly Field[] = [];

/** Where the first line end is that no space or tab follows. */
export function endOfField(block: Bytes, start: number): number {
  for (let at = block.indexOf('\n', start); at >= 0; at = block.indexOf('\n', at + 1)) {
    const next = at + 1 < block.length ? block.charCodeAt(at + 1) : 0;
    if (next !== 32 && next !== 9) return at;
  }
  return block.length;
}

export class Headers {
  readonly fields: Field[] = [];
  /** A name or value was too long, or there were too many, and rules do not see all. */
  truncated = false;
  /** Too many fields, or too long a one of a kind that no mail program makes long. */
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
    // A slice that has its line end already costs no copy.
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

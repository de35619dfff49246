// The header of a message or of a MIME part.

import { type Bytes, lowerCase, trim } from './bytes.ts';
import { toUtf8 } from './charset.ts';
import { decodeWords } from './encoded-words.ts';

const MAX_NAME_LENGTH = 256;
const MAX_VALUE_LENGTH = 8192;

/** Fields in which RFC 2047 §5 allows no encoded words. */
const NEVER_ENCODED = /^(?:received|(?:resent-)?message-id|mime-version|references|in-reply-to|list-.*)$/;

export class Field {
  /** The name in lower case. */
  readonly key: string;
  #value: Bytes | undefined;

  /** `raw` is all that follows the colon, folds included, with LF line ends and one at its end. */
  constructor(
    readonly name: Bytes,
    readonly raw: Bytes,
  ) {
    this.key = lowerCase(name);
  }

  /** On one line and trimmed, but not decoded. */
  get unfolded(): Bytes {
    return trim(this.raw.replace(/\r?\n[ \t]+/g, ' '));
  }

  /** On one line, trimmed, and in UTF-8. */
  get value(): Bytes {
    this.#value ??= (NEVER_ENCODED.test(this.key) ? toUtf8 : decodeWords)(trim(this.raw.replace(/\n[ \t]+/g, ' ')));
    return this.#value;
  }
}

const NONE: readonly Field[] = [];

export class Headers {
  readonly fields: Field[] = [];
  /** A name or value was too long, and rules see only its start. */
  readonly truncated: boolean = false;
  readonly #byKey = new Map<string, Field[]>();

  /** `block` has LF line ends. Lines without a colon are passed over. */
  constructor(block: Bytes) {
    for (const entry of block.split(/\n(?![ \t])/)) {
      const colon = entry.indexOf(':');
      if (colon <= 0) continue;
      const name = trim(entry.slice(0, Math.min(colon, MAX_NAME_LENGTH)));
      const field = new Field(name, `${entry.slice(colon + 1, colon + 1 + MAX_VALUE_LENGTH)}\n`);
      if (colon > MAX_NAME_LENGTH || entry.length - colon > MAX_VALUE_LENGTH) this.truncated = true;
      this.fields.push(field);
      const same = this.#byKey.get(field.key);
      if (same) same.push(field);
      else this.#byKey.set(field.key, [field]);
    }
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

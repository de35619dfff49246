// The set of bytes that one position of a pattern accepts. Classes follow Perl's /aa, under which SpamAssassin compiles
// rules: \w, \d and \s are ASCII, while /i also pairs the letters of Latin-1.

/** A byte's other case, or the byte itself. */
function otherCase(byte: number): number {
  const lower = byte | 32;
  const isLetter = (lower >= 97 && lower <= 122) || (lower >= 0xe0 && lower <= 0xfe && lower !== 0xf7);
  return isLetter ? byte ^ 32 : byte;
}

/** Maps both cases of a letter to the same byte. */
export function foldCase(byte: number): number {
  return Math.max(byte, otherCase(byte));
}

function escapeByte(byte: number): string {
  const character = String.fromCharCode(byte);
  return /\w/.test(character) ? character : `\\x${byte.toString(16).padStart(2, '0')}`;
}

const ALL_BYTES = Array.from({ length: 256 }, (_, byte) => byte);
const singles: ByteSet[] = [];

export class ByteSet {
  /** The members, in ascending order. */
  readonly bytes: readonly number[];
  #members: Uint8Array | undefined;
  #source: string | undefined;
  #caseless: ByteSet | undefined;
  #complement: ByteSet | undefined;

  /** Code points above 255 are dropped, since a byte string cannot hold them. */
  constructor(bytes: Iterable<number>) {
    const present = new Uint8Array(256);
    for (const byte of bytes) if (byte < 256) present[byte] = 1;
    const sorted: number[] = [];
    for (let byte = 0; byte < 256; byte++) if (present[byte]) sorted.push(byte);
    this.bytes = sorted;
  }

  static of(byte: number): ByteSet {
    const index = Math.min(byte, 256);
    singles[index] ??= new ByteSet([byte]);
    return singles[index];
  }

  static matching(pattern: RegExp): ByteSet {
    return new ByteSet(ALL_BYTES.filter((byte) => pattern.test(String.fromCharCode(byte))));
  }

  has(byte: number): boolean {
    if (!this.#members) {
      this.#members = new Uint8Array(256);
      for (const member of this.bytes) this.#members[member] = 1;
    }
    return byte < 256 && this.#members[byte] === 1;
  }

  get caseless(): ByteSet {
    this.#caseless ??= new ByteSet([...this.bytes, ...this.bytes.map(otherCase)]);
    return this.#caseless;
  }

  get complement(): ByteSet {
    this.#complement ??= new ByteSet(ALL_BYTES.filter((byte) => !this.has(byte)));
    return this.#complement;
  }

  /** The set written as one atom of a JavaScript pattern. */
  get source(): string {
    if (this.#source === undefined) {
      const { bytes } = this;
      let ranges = '';
      for (let first = 0, last = 0; first < bytes.length; first = ++last) {
        while (bytes[last + 1] === (bytes[last] as number) + 1) last++;
        ranges += escapeByte(bytes[first] as number) + (last > first ? `-${escapeByte(bytes[last] as number)}` : '');
      }
      this.#source = bytes.length === 1 ? ranges : `[${ranges}]`;
    }
    return this.#source;
  }
}

export const ANY_BYTE = new ByteSet([]).complement;
export const NOT_NEWLINE = ByteSet.of(10).complement;

export const POSIX_CLASSES: ReadonlyMap<string, RegExp> = new Map(
  Object.entries({
    alpha: /[a-zA-Z]/,
    alnum: /[a-zA-Z0-9]/,
    ascii: /[\0-\x7f]/,
    blank: /[ \t]/,
    cntrl: /[\0-\x1f\x7f]/,
    digit: /\d/,
    graph: /[!-~]/,
    lower: /[a-z]/,
    print: /[ -~]/,
    punct: /[!-/:-@[-`{-~]/,
    space: /[ \t-\r]/,
    upper: /[A-Z]/,
    word: /\w/,
    xdigit: /[\da-fA-F]/,
  }),
);

/** The classes \d, \w, \s, \h and \v and their complements, by the letter after the backslash. */
export const SHORTHANDS: ReadonlyMap<string, ByteSet> = new Map(
  Object.entries({ d: /\d/, w: /\w/, s: /[ \t-\r]/, h: /[ \t\xa0]/, v: /[\n-\r\x85]/ }).flatMap(([letter, pattern]) => {
    const set = ByteSet.matching(pattern);
    return [
      [letter, set],
      [letter.toUpperCase(), set.complement],
    ] as const;
  }),
);

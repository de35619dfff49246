// Sets of bytes for deriving a pattern's requirements. They are interned, so that unions can be cached, and each has an
// estimate of how often its bytes occur in mail.

import { ByteSet } from '../syntax/byte-set.ts';

/** Rough frequencies of bytes in mail. They affect only the speed of the prefilter, never which rules hit. */
const SHARES: readonly (readonly [RegExp, number])[] = [
  [/ /, 0.15],
  [/[etaoinsr]/, 0.055],
  [/[hldcum]/, 0.025],
  [/[fpgwyb.]/, 0.013],
  [/[vk,\n\-/]/, 0.006],
  [/\d/, 0.004],
  [/[!-~]/, 0.0012],
  [/[^!-~]/, 0.00002],
];
let shares: readonly number[] | undefined;

function shareOf(byte: number): number {
  shares ??= Array.from(
    { length: 256 },
    (_, each) => SHARES.find(([pattern]) => pattern.test(String.fromCharCode(each)))?.[1] ?? 0,
  );
  return shares[byte] as number;
}

const byRanges = new Map<string, ByteClass>();
const bySet = new WeakMap<ByteSet, ByteClass>();

export class ByteClass {
  /**
   * The estimated chance that a byte of text is in the class. It errs high, since adjacent letters are not independent.
   */
  readonly chance: number;
  /**
   * The expected length of a run of these bytes, plus one: the number of offsets at which the next step can be tried.
   */
  readonly stretch: number;
  readonly #unions = new Map<ByteClass, ByteClass>();

  private constructor(
    readonly bytes: readonly number[],
    /** The first and last byte of each range in the class, as characters. */
    readonly ranges: string,
  ) {
    const share = Math.min(
      1,
      bytes.reduce((sum, byte) => sum + shareOf(byte), 0),
    );
    this.chance = share ** 0.75;
    this.stretch = 1 / Math.max(0.02, 1 - share);
  }

  static of(set: ByteSet): ByteClass {
    let known = bySet.get(set);
    if (known) return known;
    let ranges = '';
    for (const [at, byte] of set.bytes.entries()) {
      if (set.bytes[at - 1] !== byte - 1) ranges += String.fromCharCode(byte);
      if (set.bytes[at + 1] !== byte + 1) ranges += String.fromCharCode(byte);
    }
    known = byRanges.get(ranges) ?? new ByteClass(set.bytes, ranges);
    byRanges.set(ranges, known);
    bySet.set(set, known);
    return known;
  }

  or(other: ByteClass): ByteClass {
    if (other === this || other.bytes.length === 0) return this;
    if (this.bytes.length === 0) return other;
    let union = this.#unions.get(other);
    if (!union) {
      union = ByteClass.of(new ByteSet([...this.bytes, ...other.bytes]));
      this.#unions.set(other, union);
    }
    return union;
  }
}

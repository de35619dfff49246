// Sets of bytes as the analysis of patterns needs them: one object for each, cheap to join, with a guess at how common it is.

import { ByteSet } from '../syntax/byte-set.ts';

/** Rough shares of the bytes in mail. They decide only how fast the sieve is, never what it lets through. */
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
  /** The chance that a byte of text is one of these. Letters come in words, so it errs on the high side. */
  readonly chance: number;
  /** How many places there are to go on from, after a run of these. */
  readonly stretch: number;
  readonly #unions = new Map<ByteClass, ByteClass>();

  private constructor(
    readonly bytes: readonly number[],
    /** The first and last byte of each run. */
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

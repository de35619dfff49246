// The multi-pattern prefilter. One pass over a text finds which of many patterns have all their requirements met in it
// (see requirements.ts); only those patterns need to run.

import type { Bytes } from '../../text/bytes.ts';
import type { Chain, Requirement } from './requirements.ts';
import { BLOCK_WORDS, newShiftAnd, ROW_WORDS, type ShiftAnd, TABLE_WORDS } from './shift-and.ts';

/** The text is scanned in pieces of this size, which stay in the processor's L1 cache. */
const PIECE = 2 ** 13;
const PAGE = 2 ** 16;
/**
 * The tables of discarded rule sets are not freed individually. When the arena reaches this size it is cleared, and the
 * prefilters still in use rebuild their tables.
 */
const MAX_BYTES = 2 ** 26;
const LANE = 64;

/**
 * A bump allocator over the WebAssembly memory, which holds a piece of text and then each prefilter's tables and state.
 */
class Arena {
  bytes: Buffer;
  words: Int32Array;
  /** Incremented each time the arena is cleared. */
  generation = 0;
  #used = PIECE;

  constructor(readonly wasm: ShiftAnd) {
    this.bytes = Buffer.from(wasm.memory.buffer);
    this.words = new Int32Array(wasm.memory.buffer);
  }

  /** Allocates `count` zeroed words, and returns the index of the first. */
  take(count: number): number {
    if (this.#used + 4 * count > MAX_BYTES) {
      this.bytes.fill(0);
      this.#used = PIECE;
      this.generation++;
    }
    const start = this.#used;
    this.#used += 4 * count;
    if (this.#used > this.bytes.length) {
      const { memory } = this.wasm;
      memory.grow(Math.ceil((this.#used - this.bytes.length) / PAGE) + 32);
      this.bytes = Buffer.from(memory.buffer);
      this.words = new Int32Array(memory.buffer);
    }
    return start / 4;
  }
}

let shared: Arena | null | undefined;

interface Placed {
  readonly chain: Chain;
  readonly steps: number;
  readonly meets: number[];
  /** The position of the chain's start bit, which is always set. The bits for its steps follow. */
  bit: number;
}

function stepsIn(chain: Chain): number {
  let classes = 0;
  for (let at = 0; at < chain.length; at += 1 + 2 * chain.charCodeAt(at)) classes++;
  return (classes + 1) / 2;
}

const columnOf = (word: number): number => Math.floor(word / BLOCK_WORDS) * TABLE_WORDS + (word % BLOCK_WORDS);

/**
 * For each byte range of a chain, flips the step's bit in the row of the range's first byte and in the row after its
 * last. `fillBetweenEdges` then sets the bit in the rows between.
 */
function markEdges(table: Int32Array, { chain, bit: first }: Placed): void {
  for (let at = 0, classes = 0; at < chain.length; classes++) {
    const bit = first + 1 + (classes >> 1);
    const column = columnOf(bit >> 5) + (classes & 1) * BLOCK_WORDS;
    const end = at + 1 + 2 * chain.charCodeAt(at);
    for (at++; at < end; at += 2) {
      const after = chain.charCodeAt(at + 1) + 1;
      (table[column + chain.charCodeAt(at) * ROW_WORDS] as number) ^= 1 << bit;
      if (after < 256) (table[column + after * ROW_WORDS] as number) ^= 1 << bit;
    }
  }
}

/** Takes a running XOR down the 256 rows of each block. */
function fillBetweenEdges(table: Int32Array): void {
  for (let block = 0; block < table.length; block += TABLE_WORDS)
    for (let at = block + ROW_WORDS; at < block + TABLE_WORDS; at++)
      (table[at] as number) ^= table[at - ROW_WORDS] as number;
}

export class Prefilter {
  readonly #arena: Arena;
  readonly #patterns: readonly (readonly Requirement[])[];
  #generation = -1;
  #table = 0;
  #state = 0;
  #firsts = new Int32Array();
  #lasts = new Int32Array();
  /**
   * For the last bit of each chain, the requirements that the chain meets, each as 8 × pattern index + its mask bit.
   */
  #meets: number[][] = [];
  /** For each pattern, a mask with one bit for each of its requirements. */
  readonly #wanted: Uint8Array;
  readonly #met: Uint8Array;

  private constructor(arena: Arena, patterns: readonly (readonly Requirement[])[]) {
    this.#arena = arena;
    this.#patterns = patterns;
    this.#wanted = Uint8Array.from(patterns, ({ length }) => 2 ** length - 1);
    this.#met = new Uint8Array(patterns.length);
  }

  /** Each pattern must have one to three requirements. Returns undefined where WebAssembly SIMD is not available. */
  static of(patterns: readonly (readonly Requirement[])[]): Prefilter | undefined {
    if (shared === undefined) {
      const wasm = newShiftAnd();
      shared = wasm ? new Arena(wasm) : null;
    }
    return shared ? new Prefilter(shared, patterns) : undefined;
  }

  /** Assigns bits to each distinct chain, by best-fit packing, so that no chain crosses a 64-bit lane. */
  #place(): { placed: Placed[]; words: number } {
    const byChain = new Map<Chain, Placed>();
    this.#patterns.forEach((requirements, pattern) => {
      requirements.forEach((requirement, index) => {
        for (const chain of requirement) {
          if (!byChain.has(chain)) byChain.set(chain, { chain, steps: stepsIn(chain), meets: [], bit: 0 });
          byChain.get(chain)?.meets.push(8 * pattern + (1 << index));
        }
      });
    });
    /** For each number of free bits, the end positions of the lanes that have that many left. */
    const gaps: number[][] = Array.from({ length: LANE + 1 }, () => []);
    let lanes = 0;
    const placed = [...byChain.values()].sort((a, b) => b.steps - a.steps);
    for (const each of placed) {
      let room = each.steps + 1;
      while (room < LANE && gaps[room]?.length === 0) room++;
      const end = gaps[room]?.pop() ?? ++lanes * LANE;
      gaps[room - each.steps - 1]?.push(end);
      each.bit = end - room;
    }
    return { placed, words: Math.ceil((2 * lanes) / BLOCK_WORDS) * BLOCK_WORDS };
  }

  #build(): void {
    const { placed, words: size } = this.#place();
    const tables = (size / BLOCK_WORDS) * TABLE_WORDS;
    this.#table = this.#arena.take(tables + size);
    this.#state = this.#table + tables;
    this.#generation = this.#arena.generation;
    this.#firsts = new Int32Array(size);
    this.#lasts = new Int32Array(size);
    this.#meets = new Array(32 * size);
    const table = this.#arena.words.subarray(this.#table, this.#state);
    for (const each of placed) {
      const last = each.bit + each.steps;
      markEdges(table, each);
      (this.#firsts[each.bit >> 5] as number) |= 1 << each.bit;
      (this.#lasts[last >> 5] as number) |= 1 << last;
      this.#meets[last] = each.meets;
    }
    // A chain's start bit stays set on every byte, and so does its last bit once the chain has been found.
    for (let word = 0; word < size; word++)
      (table[columnOf(word) + BLOCK_WORDS] as number) |= (this.#firsts[word] as number) | (this.#lasts[word] as number);
    fillBetweenEdges(table);
  }

  /** The indexes of the patterns whose requirements are all met in `text`, without repeats. */
  candidatesIn(text: Bytes): number[] {
    if (this.#generation !== this.#arena.generation) this.#build();
    const { bytes, words, wasm } = this.#arena;
    const state = this.#state;
    const lasts = this.#lasts;
    words.set(this.#firsts, state);
    for (let at = 0; at < text.length; at += PIECE) {
      const length = bytes.write(text.slice(at, at + PIECE), 0, PIECE, 'latin1');
      wasm.advance(length, 4 * this.#table, 4 * state, 4 * (state + lasts.length));
    }
    const met = this.#met.fill(0);
    const found: number[] = [];
    for (let word = 0; word < lasts.length; word++) {
      for (let bits = (words[state + word] as number) & (lasts[word] as number); bits !== 0; bits &= bits - 1) {
        for (const requirement of this.#meets[32 * word + 31 - Math.clz32(bits & -bits)] as number[]) {
          const pattern = requirement >> 3;
          const before = met[pattern] as number;
          met[pattern] = before | (requirement & 7);
          if (met[pattern] !== before && met[pattern] === this.#wanted[pattern]) found.push(pattern);
        }
      }
    }
    return found;
  }
}

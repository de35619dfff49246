// One pass over a text finds which of many patterns have all their gates in it.

import type { Bytes } from '../../message/bytes.ts';
import { CHAIN_SEPARATOR, type Gate } from './gates.ts';
import { BLOCK_WORDS, type Kernel, newKernel, ROW_WORDS, TABLE_WORDS } from './kernel.ts';

/** The text is taken in pieces that stay in the processor's first cache. */
const PIECE = 2 ** 13;
const PAGE = 2 ** 16;
/** Tables of rule sets that are gone are not freed one by one. Past this, all go, and those in use come back. */
const MAX_BYTES = 2 ** 26;
const LANE = 64;

/** The kernel's memory: the text, then each sieve's tables and state. */
class Arena {
  bytes: Buffer;
  words: Int32Array;
  /** Changes when all that was in it is given up. */
  generation = 0;
  #used = PIECE;

  constructor(readonly kernel: Kernel) {
    this.bytes = Buffer.from(kernel.memory.buffer);
    this.words = new Int32Array(kernel.memory.buffer);
  }

  /** The index of the first of `count` words, all zero. */
  take(count: number): number {
    if (this.#used + 4 * count > MAX_BYTES) {
      this.bytes.fill(0);
      this.#used = PIECE;
      this.generation++;
    }
    const start = this.#used;
    this.#used += 4 * count;
    if (this.#used > this.bytes.length) {
      const { memory } = this.kernel;
      memory.grow(Math.ceil((this.#used - this.bytes.length) / PAGE) + 32);
      this.bytes = Buffer.from(memory.buffer);
      this.words = new Int32Array(memory.buffer);
    }
    return start / 4;
  }
}

let shared: Arena | null | undefined;

interface Placed {
  /** Its first bit, which is always set; the steps follow. */
  readonly bit: number;
  readonly ranges: readonly string[];
}

function mark(words: Int32Array, first: number, bit: number, ranges: string): void {
  for (let at = 0; at < ranges.length; at += 2) {
    const last = first + ranges.charCodeAt(at + 1) * ROW_WORDS;
    for (let word = first + ranges.charCodeAt(at) * ROW_WORDS; word <= last; word += ROW_WORDS)
      (words[word] as number) |= 1 << bit;
  }
}

export class Sieve {
  readonly #arena: Arena;
  readonly #owners: readonly (readonly Gate[])[];
  #generation = -1;
  #table = 0;
  #state = 0;
  #firsts = new Int32Array();
  #lasts = new Int32Array();
  /** By the last bit of a chain: each gate that it opens, as 8 × its owner + its own bit. */
  #opens: number[][] = [];
  /** By owner, a bit for each of its gates. */
  readonly #wanted: Uint8Array;
  readonly #open: Uint8Array;

  private constructor(arena: Arena, owners: readonly (readonly Gate[])[]) {
    this.#arena = arena;
    this.#owners = owners;
    this.#wanted = Uint8Array.from(owners, ({ length }) => 2 ** length - 1);
    this.#open = new Uint8Array(owners.length);
  }

  /** Each owner has from one to three gates. Undefined where the kernel cannot run. */
  static of(owners: readonly (readonly Gate[])[]): Sieve | undefined {
    if (shared === undefined) {
      const kernel = newKernel();
      shared = kernel ? new Arena(kernel) : null;
    }
    return shared ? new Sieve(shared, owners) : undefined;
  }

  /** Gives each different chain its bits, within one lane. */
  #place(): { placed: Placed[]; words: number } {
    const byChain = new Map<string, number[]>();
    for (const [owner, gates] of this.#owners.entries()) {
      for (const [index, gate] of gates.entries()) {
        for (const chain of gate) {
          if (!byChain.has(chain)) byChain.set(chain, []);
          byChain.get(chain)?.push(8 * owner + (1 << index));
        }
      }
    }
    const chains = [...byChain].map(([chain, opens]) => ({ ranges: chain.split(CHAIN_SEPARATOR), opens }));
    /** By how many bits they have left, the ends of the lanes that have some. */
    const gaps: number[][] = Array.from({ length: LANE + 1 }, () => []);
    let lanes = 0;
    this.#opens = [];
    const placed = chains
      .sort((a, b) => b.ranges.length - a.ranges.length)
      .map(({ ranges, opens }) => {
        const length = (ranges.length + 3) / 2;
        let room = length;
        while (room < LANE && gaps[room]?.length === 0) room++;
        const end = gaps[room]?.pop() ?? ++lanes * LANE;
        gaps[room - length]?.push(end);
        this.#opens[end - room + length - 1] = opens;
        return { bit: end - room, ranges };
      });
    return { placed, words: Math.ceil((2 * lanes) / BLOCK_WORDS) * BLOCK_WORDS };
  }

  #build(): void {
    const { placed, words: size } = this.#place();
    const tables = (size / BLOCK_WORDS) * TABLE_WORDS;
    this.#table = this.#arena.take(tables + size);
    this.#state = this.#table + tables;
    const { words, generation } = this.#arena;
    const [firsts, lasts] = [new Int32Array(size), new Int32Array(size)];
    const columnOf = (word: number): number =>
      this.#table + Math.floor(word / BLOCK_WORDS) * TABLE_WORDS + (word % BLOCK_WORDS);
    for (const { bit: first, ranges } of placed) {
      let bit = first;
      for (let at = 0; at < ranges.length; at++) {
        bit = first + 1 + (at >> 1);
        mark(words, columnOf(bit >> 5) + (at & 1) * BLOCK_WORDS, bit, ranges[at] as string);
      }
      (firsts[first >> 5] as number) |= 1 << first;
      (lasts[bit >> 5] as number) |= 1 << bit;
    }
    // No byte clears the first bit of a chain, nor its last.
    for (let word = 0; word < size; word++) {
      const kept = (firsts[word] as number) | (lasts[word] as number);
      const stays = columnOf(word) + BLOCK_WORDS;
      for (let row = 0; row < TABLE_WORDS; row += ROW_WORDS) (words[stays + row] as number) |= kept;
    }
    [this.#firsts, this.#lasts, this.#generation] = [firsts, lasts, generation];
  }

  /** The owners whose gates are all in `text`, once each. */
  ownersIn(text: Bytes): number[] {
    if (this.#generation !== this.#arena.generation) this.#build();
    const { bytes, words, kernel } = this.#arena;
    const state = this.#state;
    const lasts = this.#lasts;
    words.set(this.#firsts, state);
    for (let at = 0; at < text.length; at += PIECE) {
      const length = bytes.write(text.slice(at, at + PIECE), 0, PIECE, 'latin1');
      kernel.advance(length, 4 * this.#table, 4 * state, 4 * (state + lasts.length));
    }
    const open = this.#open.fill(0);
    const found: number[] = [];
    for (let word = 0; word < lasts.length; word++) {
      for (let bits = (words[state + word] as number) & (lasts[word] as number); bits !== 0; bits &= bits - 1) {
        for (const gate of this.#opens[32 * word + 31 - Math.clz32(bits & -bits)] as number[]) {
          const owner = gate >> 3;
          const before = open[owner] as number;
          open[owner] = before | (gate & 7);
          if (open[owner] !== before && open[owner] === this.#wanted[owner]) found.push(owner);
        }
      }
    }
    return found;
  }
}

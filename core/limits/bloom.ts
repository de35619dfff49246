// A Bloom filter of addresses. It has no false negatives, and takes a new address for a known one at its error rate.
// Bits are in Redis's order: bit 0 is the highest of the first byte.

import { crc32 } from 'node:zlib';

export type Scheme = 'murmur' | 'crc32';

/** The parameters that decide which bits an address sets. */
export interface Shape {
  readonly scheme: Scheme;
  readonly capacity: number;
  /** Bits per address. 10 keep false positives under 1%, and each 5 more make them ten times rarer. */
  readonly bits: number;
  readonly seed: number;
}

/** A smaller filter fills so unevenly that it can exceed its error rate by chance. */
const LEAST_ROOM = 1024;

/** How many addresses the filter can hold within its error rate. */
export const roomOf = ({ scheme, capacity }: Shape): number =>
  scheme === 'crc32' ? capacity : Math.max(LEAST_ROOM, capacity);

/** MurmurHash3's finalizer. */
function avalanche(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/**
 * 64 bits of state, in two lanes: with 32, a million addresses would collide more often than 0.01% allows.
 * Each index is mixed on its own, since plain double hashing repeats itself when the size has small factors.
 */
function murmurIndexes(text: string, seed: number, size: number, indexes: Uint32Array): void {
  let first = avalanche(seed);
  let second = avalanche(~seed);
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    first = Math.imul(first ^ unit, 0xcc9e2d51);
    first = (first << 15) | (first >>> 17);
    second = Math.imul(second ^ unit, 0x1b873593);
    second = (((second << 13) | (second >>> 19)) + first) | 0;
  }
  for (let round = 0; round < indexes.length; round++) {
    const mixed = avalanche(avalanche((first + Math.imul(round, 0x9e3779b9)) | 0) ^ second);
    indexes[round] = ((mixed >>> 0) / 2 ** 32) * size;
  }
}

/** Returns a function that gives an address's bit indexes, in an array that its next call overwrites. */
export function indexerOf(shape: Shape): (address: string) => Uint32Array {
  const { scheme, seed, bits } = shape;
  const size = roomOf(shape) * bits;
  const indexes = new Uint32Array(Math.ceil((bits * 7) / 10));
  return (address) => {
    const text = address.trim().toLowerCase();
    if (scheme === 'murmur') murmurIndexes(text, seed, size, indexes);
    else for (let round = 0; round < indexes.length; round++) indexes[round] = crc32(`${text}:${round + seed}`) % size;
    return indexes;
  };
}

export class BloomFilter {
  readonly field: Uint8Array;
  readonly indexesOf: (address: string) => Uint32Array;

  /** `start` is copied. It may be short, as Redis keeps nothing after the last bit that is set. */
  constructor(shape: Shape, start: Uint8Array = new Uint8Array()) {
    this.field = new Uint8Array(Math.ceil((roomOf(shape) * shape.bits) / 8));
    this.field.set(start);
    this.indexesOf = indexerOf(shape);
  }

  has(address: string): boolean {
    return this.indexesOf(address).every((index) => (this.field[index >>> 3] as number) & (0x80 >>> (index & 7)));
  }

  /** Adds the address, and returns whether it was new. */
  add(address: string): boolean {
    const { field } = this;
    const indexes = this.indexesOf(address);
    let missing = 0;
    for (let round = 0; round < indexes.length; round++) {
      const index = indexes[round] as number;
      const byte = field[index >>> 3] as number;
      missing |= ~byte & (0x80 >>> (index & 7));
      field[index >>> 3] = byte | (0x80 >>> (index & 7));
    }
    return missing !== 0;
  }
}

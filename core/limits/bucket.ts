// A leaky bucket counts messages; it never delays them.
// Pure: the store makes read-then-write atomic. Times are in milliseconds.

import type { Limit } from '../settings/limits.ts';

export interface Bucket extends Limit {
  readonly level: number;
  readonly updatedAt: number;
}

/** Ten leaks of 0.1 must make room for a message, which in floating point they just fail to. */
export const TOLERANCE = 1e-9;

/** At the rate that the bucket was last filled under, so that it is empty just when the store forgets it. */
export function levelAt(bucket: Bucket | undefined, now: number): number {
  if (!bucket) return 0;
  const elapsed = Math.max(0, now - bucket.updatedAt); // Clocks step back.
  return Math.max(0, bucket.level - (elapsed / 1000) * bucket.leakPerSecond);
}

/** In seconds, until one more message fits; 0 if it does now. */
export function waitFor(level: number, { burst, leakPerSecond }: Limit): number {
  const excess = level + 1 - burst;
  return excess > TOLERANCE ? excess / leakPerSecond : 0;
}

export function emptyAt({ level, updatedAt, leakPerSecond }: Bucket): number {
  return updatedAt + (level / leakPerSecond) * 1000;
}

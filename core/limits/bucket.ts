// A leaky bucket counts messages; it never delays them.
// Pure: the store makes read-then-write atomic. Times are in milliseconds.

import type { Limit } from '../settings/limits.ts';

export interface Bucket extends Limit {
  readonly level: number;
  readonly updatedAt: number;
}

/**
 * Absorbs rounding errors: ten leaks of 0.1 must make room for a message, but in floating point they fall just short.
 */
export const TOLERANCE = 1e-9;

/**
 * The level at `now`. It uses the rate stored in the bucket, so the bucket is empty exactly when the store expires it.
 */
export function levelAt(bucket: Bucket | undefined, now: number): number {
  if (!bucket) return 0;
  const elapsed = Math.max(0, now - bucket.updatedAt); // Clocks step back.
  return Math.max(0, bucket.level - (elapsed / 1000) * bucket.leakPerSecond);
}

/** The seconds until one more message fits, or 0 if it fits now. */
export function waitFor(level: number, { burst, leakPerSecond }: Limit): number {
  const excess = level + 1 - burst;
  return excess > TOLERANCE ? excess / leakPerSecond : 0;
}

export function emptyAt({ level, updatedAt, leakPerSecond }: Bucket): number {
  return updatedAt + (level / leakPerSecond) * 1000;
}

// What was found out about patterns by reading them. With it, a pattern need not be read until a text might match it.

import type { Gate } from './prefilter/requirements.ts';

/** Plain data. That a pattern has one says that it is valid. */
export interface Digest {
  /** The number and name of each named group. */
  readonly names: readonly (readonly [number, string])[];
  readonly isSketched: boolean;
  readonly isScreened: boolean;
  gates?: readonly Gate[];
}

let known: ReadonlyMap<string, Digest> = new Map();
let used: Map<string, Digest> | undefined;

/** `key` says all that the pattern depends on. */
export function digestOf(key: string, read: () => Digest): Digest {
  const digest = used?.get(key) ?? known.get(key) ?? read();
  used?.set(key, digest);
  return digest;
}

/** Patterns that `build` makes take their digests from `earlier`, if they can, and enter them in `into`. */
export function withDigests<T>(earlier: ReadonlyMap<string, Digest>, into: Map<string, Digest>, build: () => T): T {
  const outer = [known, used] as const;
  [known, used] = [earlier, into];
  try {
    return build();
  } finally {
    [known, used] = outer;
  }
}

// What was found out about patterns by reading them. With it, a pattern need not be read until a text might match it.

import type { Requirement } from './prefilter/requirements.ts';

/** Plain data. That a pattern has one says that it is valid. */
export interface Analysis {
  /** The number and name of each named group. */
  readonly names: readonly (readonly [number, string])[];
  readonly isApproximated: boolean;
  readonly usesDfa: boolean;
  requirements?: readonly Requirement[];
}

let known: ReadonlyMap<string, Analysis> = new Map();
let used: Map<string, Analysis> | undefined;

/** `key` says all that the pattern depends on. */
export function analysisOf(key: string, read: () => Analysis): Analysis {
  const analysis = used?.get(key) ?? known.get(key) ?? read();
  used?.set(key, analysis);
  return analysis;
}

/** Patterns that `build` makes take their digests from `earlier`, if they can, and enter them in `into`. */
export function withAnalyses<T>(
  earlier: ReadonlyMap<string, Analysis>,
  into: Map<string, Analysis>,
  build: () => T,
): T {
  const outer = [known, used] as const;
  [known, used] = [earlier, into];
  try {
    return build();
  } finally {
    [known, used] = outer;
  }
}

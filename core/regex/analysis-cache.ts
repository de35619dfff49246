// Lets the caller cache the analysis of patterns between runs. A pattern whose analysis is cached is not parsed until
// some text passes its prefilter, which makes a large rule set load much faster.

import type { Requirement } from './prefilter/requirements.ts';

/** What parsing a pattern found out, as data that can be stored as JSON. Only a valid pattern has an analysis. */
export interface Analysis {
  /** The number and name of each named group. */
  readonly names: readonly (readonly [number, string])[];
  readonly isApproximated: boolean;
  readonly usesDfa: boolean;
  requirements?: readonly Requirement[];
}

let known: ReadonlyMap<string, Analysis> = new Map();
let used: Map<string, Analysis> | undefined;

/** The cached analysis, or else the result of `read`. `key` must cover everything that the pattern depends on. */
export function analysisOf(key: string, read: () => Analysis): Analysis {
  const analysis = used?.get(key) ?? known.get(key) ?? read();
  used?.set(key, analysis);
  return analysis;
}

/** Runs `build`. Patterns that it creates look for their analysis in `earlier`, and record it in `into`. */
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

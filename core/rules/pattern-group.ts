// The pattern rules that look at the same texts. One pass finds their literals, and a pattern runs only where it can match.

import type { Bytes } from '../message/bytes.ts';
import type { Target } from './definition.ts';
import { Prefilter } from './prefilter.ts';
import type { Pattern } from './regex/pattern.ts';
import type { PatternRule } from './rule.ts';

/** Below this, trying each pattern is cheaper than a pass. */
const MIN_FILTERED = 4;

const shared = new WeakMap<Pattern, { readonly patterns: readonly Pattern[]; readonly prefilter: Prefilter }>();

/** A user with rules of their own has a program of their own, but shares the site's automata. */
function prefilterFor(patterns: readonly Pattern[]): Prefilter {
  const key = patterns[0] as Pattern;
  const known = shared.get(key);
  if (known?.patterns.length === patterns.length && known.patterns.every((pattern, at) => pattern === patterns[at]))
    return known.prefilter;
  const prefilter = new Prefilter(patterns.map(({ literals = [] }) => literals));
  if (!known) shared.set(key, { patterns, prefilter });
  return prefilter;
}

export class PatternGroup {
  readonly target: Target;
  /** Those that can hit when the header is not there, each with the text to try then. */
  readonly whenUnset: readonly PatternRule[];
  readonly #filtered: readonly PatternRule[];
  readonly #unfiltered: readonly PatternRule[];
  #prefilter: Prefilter | undefined;

  constructor(readonly rules: readonly [PatternRule, ...PatternRule[]]) {
    this.target = rules[0].logic.target;
    const hasLiterals = ({ logic }: PatternRule): boolean =>
      !logic.negated && logic.pattern.outline.literals !== undefined;
    const worthIt = rules.filter(hasLiterals).length >= MIN_FILTERED;
    this.#filtered = worthIt ? rules.filter(hasLiterals) : [];
    this.#unfiltered = worthIt ? rules.filter((rule) => !hasLiterals(rule)) : rules;
    this.whenUnset = rules.filter(
      (rule) => rule.logic.ifUnset !== undefined && (rule.logic.ifUnset !== '' || !hasLiterals(rule)),
    );
  }

  /** Calls `attempt` for each rule that might match `text`. */
  forCandidates(text: Bytes, attempt: (rule: PatternRule) => void): void {
    for (const rule of this.#unfiltered) attempt(rule);
    if (this.#filtered.length === 0) return;
    this.#prefilter ??= prefilterFor(this.#filtered.map(({ logic }) => logic.pattern.outline));
    for (const owner of this.#prefilter.ownersIn(text)) attempt(this.#filtered[owner] as PatternRule);
  }
}

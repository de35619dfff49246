// A group of pattern rules with the same target. One pass of the prefilter over a text finds the rules that can match
// it, and only their patterns are run.

import type { Pattern } from '../regex/pattern.ts';
import { Prefilter } from '../regex/prefilter/prefilter.ts';
import type { Bytes } from '../text/bytes.ts';
import type { Target } from './definition.ts';
import type { PatternRule } from './rule.ts';

/** With fewer patterns than this, running each is cheaper than a pass of the prefilter. */
const MIN_FILTERED = 3;

const shared = new WeakMap<
  Pattern,
  { readonly patterns: readonly Pattern[]; readonly prefilter: Prefilter | undefined }
>();

/** Caches prefilters by their patterns, so that a user who has their own rules still shares the site's prefilters. */
function prefilterFor(patterns: readonly Pattern[]): Prefilter | undefined {
  const key = patterns[0] as Pattern;
  const known = shared.get(key);
  if (known?.patterns.length === patterns.length && known.patterns.every((pattern, at) => pattern === patterns[at]))
    return known.prefilter;
  const prefilter = Prefilter.of(patterns.map(({ requirements }) => requirements));
  if (!known) shared.set(key, { patterns, prefilter });
  return prefilter;
}

/** Whether the prefilter can rule this rule out. Users' rules are few and change often, so they always run. */
const isFilterable = ({ logic, byUser }: PatternRule): boolean =>
  !byUser && !logic.negated && logic.pattern.outline.requirements.length > 0;

interface Plan {
  readonly prefilter?: Prefilter;
  readonly filtered: readonly PatternRule[];
  readonly unfiltered: readonly PatternRule[];
}

export class PatternGroup {
  readonly target: Target;
  #plan: Plan | undefined;
  #whenUnset: readonly PatternRule[] | undefined;

  constructor(readonly rules: readonly [PatternRule, ...PatternRule[]]) {
    this.target = rules[0].logic.target;
  }

  /** The rules that can hit when the header is absent. */
  get whenUnset(): readonly PatternRule[] {
    this.#whenUnset ??= this.rules.filter(
      (rule) => rule.logic.ifUnset !== undefined && (rule.logic.ifUnset !== '' || !isFilterable(rule)),
    );
    return this.#whenUnset;
  }

  #makePlan(): Plan {
    const filtered = this.rules.filter(isFilterable);
    const prefilter =
      filtered.length >= MIN_FILTERED && prefilterFor(filtered.map(({ logic }) => logic.pattern.outline));
    return prefilter
      ? { prefilter, filtered, unfiltered: this.rules.filter((rule) => !isFilterable(rule)) }
      : { filtered: [], unfiltered: this.rules };
  }

  /** Analyses the patterns now, so that the first message does not wait for it. */
  prepare(): void {
    this.#plan ??= this.#makePlan();
  }

  /** The rules that might match `text`. */
  candidatesFor(text: Bytes): readonly PatternRule[] {
    this.#plan ??= this.#makePlan();
    const { prefilter, filtered, unfiltered } = this.#plan;
    const indexes = prefilter?.candidatesIn(text);
    if (!indexes?.length) return unfiltered;
    const candidates = unfiltered.slice();
    for (const index of indexes) candidates.push(filtered[index] as PatternRule);
    return candidates;
  }
}

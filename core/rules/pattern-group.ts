// The pattern rules that look at the same texts. One pass sifts a text, and a pattern runs only where it can match.

import type { Pattern } from '../regex/pattern.ts';
import { Prefilter } from '../regex/prefilter/prefilter.ts';
import type { Bytes } from '../text/bytes.ts';
import type { Target } from './definition.ts';
import type { PatternRule } from './rule.ts';

/** Below this, trying each pattern is cheaper than a pass. */
const MIN_FILTERED = 3;

const shared = new WeakMap<
  Pattern,
  { readonly patterns: readonly Pattern[]; readonly prefilter: Prefilter | undefined }
>();

/** A user with rules of their own has a program of their own, but shares the site's sieves. */
function prefilterFor(patterns: readonly Pattern[]): Prefilter | undefined {
  const key = patterns[0] as Pattern;
  const known = shared.get(key);
  if (known?.patterns.length === patterns.length && known.patterns.every((pattern, at) => pattern === patterns[at]))
    return known.prefilter;
  const prefilter = Prefilter.of(patterns.map(({ requirements }) => requirements));
  if (!known) shared.set(key, { patterns, prefilter });
  return prefilter;
}

/** Users' patterns are few and come and go, so they are left unsifted. */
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

  /** Those that can hit when the header is not there. */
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

  /** Works out its patterns' gates now, rather than for the first text. */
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

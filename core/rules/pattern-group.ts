// The pattern rules that look at the same texts. One pass sifts a text, and a pattern runs only where it can match.

import type { Pattern } from '../regex/pattern.ts';
import { Sieve } from '../regex/prefilter/prefilter.ts';
import type { Bytes } from '../text/bytes.ts';
import type { Target } from './definition.ts';
import type { PatternRule } from './rule.ts';

/** Below this, trying each pattern is cheaper than a pass. */
const MIN_SIFTED = 3;

const shared = new WeakMap<Pattern, { readonly patterns: readonly Pattern[]; readonly sieve: Sieve | undefined }>();

/** A user with rules of their own has a program of their own, but shares the site's sieves. */
function sieveFor(patterns: readonly Pattern[]): Sieve | undefined {
  const key = patterns[0] as Pattern;
  const known = shared.get(key);
  if (known?.patterns.length === patterns.length && known.patterns.every((pattern, at) => pattern === patterns[at]))
    return known.sieve;
  const sieve = Sieve.of(patterns.map(({ gates }) => gates));
  if (!known) shared.set(key, { patterns, sieve });
  return sieve;
}

/** Users' patterns are few and come and go, so they are left unsifted. */
const isGated = ({ logic, byUser }: PatternRule): boolean =>
  !byUser && !logic.negated && logic.pattern.outline.gates.length > 0;

interface Plan {
  readonly sieve?: Sieve;
  readonly sifted: readonly PatternRule[];
  readonly unsifted: readonly PatternRule[];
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
      (rule) => rule.logic.ifUnset !== undefined && (rule.logic.ifUnset !== '' || !isGated(rule)),
    );
    return this.#whenUnset;
  }

  #makePlan(): Plan {
    const sifted = this.rules.filter(isGated);
    const sieve = sifted.length >= MIN_SIFTED && sieveFor(sifted.map(({ logic }) => logic.pattern.outline));
    return sieve
      ? { sieve, sifted, unsifted: this.rules.filter((rule) => !isGated(rule)) }
      : { sifted: [], unsifted: this.rules };
  }

  /** Works out its patterns' gates now, rather than for the first text. */
  prepare(): void {
    this.#plan ??= this.#makePlan();
  }

  /** The rules that might match `text`. */
  candidatesFor(text: Bytes): readonly PatternRule[] {
    this.#plan ??= this.#makePlan();
    const { sieve, sifted, unsifted } = this.#plan;
    const owners = sieve?.ownersIn(text);
    if (!owners?.length) return unsifted;
    const candidates = unsifted.slice();
    for (const owner of owners) candidates.push(sifted[owner] as PatternRule);
    return candidates;
  }
}

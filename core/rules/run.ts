// The state of the rules while one message is scored, and how each form of rule is run.

import { tagValue } from '../markup/tags.ts';
import type { Pattern } from '../regex/pattern.ts';
import type { Scan } from '../scan/scan.ts';
import type { Bytes } from '../text/bytes.ts';
import type { Finding, Outcome } from './check.ts';
import type { PatternGroup } from './pattern-group.ts';
import type { Program } from './program.ts';
import type { Meta, PatternRule, Rule, TestRule } from './rule.ts';
import type { RulePattern } from './rule-pattern.ts';

const MAX_CAPTURED = 20;

export class Run {
  /** Each rule's value as metas see it, by rule index. 0 is no hit. */
  readonly values: Float64Array;
  /** The rules that have hit, in the order of their first hit. */
  readonly hit: Rule[] = [];
  readonly findings = new Map<Rule, Finding>();
  /** Rules that threw, and why. They count as no hit, so that one broken check does not fail the whole scan. */
  readonly faults: string[] = [];
  /** For each of `program.lastMetas`, 1 if it must be evaluated: one of its triggers has hit, or it has none. */
  readonly #due: Uint8Array;
  readonly #pending = new Map<Rule, Promise<void>>();
  readonly #filled = new Map<RulePattern, Pattern | undefined>();
  readonly #captured = new Map<string, Set<Bytes>>();

  /** `points` holds each rule's score, by rule index. A rule that scores 0 is disabled. */
  constructor(
    readonly scan: Scan,
    readonly program: Program,
    readonly points: Float64Array,
  ) {
    this.values = new Float64Array(points.length);
    this.#due = program.alwaysDue.slice();
  }

  record(rule: Rule, outcome: Outcome): void {
    if (!outcome) return;
    if (this.values[rule.index] === 0) {
      this.hit.push(rule);
      for (const index of this.program.triggered[rule.index] ?? []) this.#due[index] = 1;
    }
    (this.values[rule.index] as number) += typeof outcome === 'number' ? outcome : 1;
    if (typeof outcome === 'object') this.findings.set(rule, outcome);
  }

  #fault(rule: Rule, error: unknown): void {
    this.faults.push(`${rule.name}: ${error instanceof Error ? error.message : String(error)}`);
  }

  test(rule: TestRule): void {
    const { scan } = this;
    if (this.points[rule.index] === 0) return;
    scan.options.onRule?.(rule.name);
    try {
      const outcome = rule.logic.test(scan, rule);
      if (!(outcome instanceof Promise)) this.record(rule, outcome);
      else
        this.#pending.set(
          rule,
          outcome.then(
            (late) => this.record(rule, late),
            (error: unknown) => this.#fault(rule, error),
          ),
        );
    } catch (error) {
      this.#fault(rule, error);
    }
  }

  /** Waits for the asynchronous tests among `rules`, or for all. Returns undefined if none has been started. */
  settled(rules?: readonly Rule[]): Promise<unknown> | undefined {
    if (this.#pending.size === 0) return undefined;
    return Promise.all(rules ? rules.map((rule) => this.#pending.get(rule)) : this.#pending.values());
  }

  patterns(group: PatternGroup): void {
    const texts = group.target.texts(this.scan);
    if (texts.length === 0) for (const rule of group.whenUnset) this.match(rule, rule.logic.ifUnset ?? '');
    for (let at = 0; at < texts.length; at++) {
      const text = texts[at] as Bytes;
      for (const rule of group.candidatesFor(text)) if (at > 0 || !rule.skipsSubject) this.match(rule, text);
    }
  }

  match(rule: PatternRule, text: Bytes): void {
    const room = rule.maxHits - (this.values[rule.index] as number);
    if (room <= 0 || this.points[rule.index] === 0) return;
    this.scan.options.onRule?.(rule.name);
    try {
      const { pattern: written, negated } = rule.logic;
      if (written.hasTags && !negated && !written.mayMatch(text)) return;
      const pattern = written.hasTags ? this.#filledIn(written) : written.outline;
      if (pattern) this.record(rule, negated ? !pattern.test(text) : pattern.count(text, room, this.#capture));
    } catch (error) {
      this.#fault(rule, error);
    }
  }

  meta({ rule, evaluate }: Meta): void {
    if (this.points[rule.index] !== 0) this.record(rule, evaluate(this.values));
  }

  /**
   * Evaluates the metas that are due. One pass is enough, since a meta's hit triggers only metas later in the order.
   */
  lastMetas(): void {
    for (let at = 0; at < this.#due.length; at++)
      if (this.#due[at] === 1) this.meta(this.program.lastMetas[at] as Meta);
  }

  #filledIn(written: RulePattern): Pattern | undefined {
    if (!this.#filled.has(written)) this.#filled.set(written, written.filled(this.#readTag));
    return this.#filled.get(written);
  }

  readonly #capture = (name: string, value: Bytes): void => {
    const values = this.#captured.get(name) ?? new Set();
    if (values.size < MAX_CAPTURED) this.#captured.set(name, values.add(value));
    this.#filled.clear();
    this.scan.tags.set(name, () => [...values].join(' '));
  };

  readonly #readTag = (name: string, argument: string | undefined): readonly Bytes[] => {
    return [...(this.#captured.get(name) ?? [tagValue(this.scan, name, argument) ?? ''])];
  };
}

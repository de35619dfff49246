// The state of the rules while one message is scored, and how each form of rule is run.

import { tagValue } from '../markup/tags.ts';
import type { Pattern } from '../regex/pattern.ts';
import type { Scan } from '../scan/scan.ts';
import type { Bytes } from '../text/bytes.ts';
import type { Finding, Outcome } from './check.ts';
import type { PatternGroup } from './pattern-group.ts';
import type { Program } from './program.ts';
import { hasForm, type Meta, type PatternRule, type Rule, type TestRule } from './rule.ts';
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
  /** Rules that the scan's deadline cut off or left out, and the metas whose value hangs on them. */
  readonly unfinished = new Set<Rule>();
  /** For each of `program.lastMetas`, 1 if it must be evaluated: one of its triggers has hit, or it has none. */
  readonly #due: Uint8Array;
  readonly #pending = new Map<Rule, Promise<unknown>>();
  readonly #filled = new Map<RulePattern, Pattern | undefined>();
  readonly #captured = new Map<string, Set<Bytes>>();
  /** Set if a rule that captures a tag is unfinished. A pattern that reads tags then cannot be trusted. */
  #lacksTags = false;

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

  /**
   * Whether the rule is to stay unfinished. Rules that speak for a message, such as a user's allow list and the learner,
   * run even when time is short, since spam cannot be called spam without them.
   */
  #skips(rule: Rule): boolean {
    const { deadline } = this.scan.options;
    if (!deadline) return false;
    const isCutOff = deadline.isNear() && (this.points[rule.index] as number) > 0 && !rule.flags.has('learn');
    if (!isCutOff && !deadline.leftOut?.has(rule.name)) return false;
    this.unfinished.add(rule);
    this.#lacksTags ||= hasForm(rule, 'pattern') && rule.logic.pattern.outline.captureNames.length > 0;
    return true;
  }

  test(rule: TestRule): void {
    const { scan } = this;
    if (this.points[rule.index] === 0 || this.#skips(rule)) return;
    scan.options.onRule?.(rule.name);
    try {
      const outcome = rule.logic.test(scan, rule);
      if (!(outcome instanceof Promise)) this.record(rule, outcome);
      else
        this.#pending.set(
          rule,
          outcome.then(
            (late) => this.#pending.delete(rule) && this.record(rule, late),
            (error: unknown) => this.#pending.delete(rule) && this.#fault(rule, error),
          ),
        );
    } catch (error) {
      this.#fault(rule, error);
    }
  }

  /**
   * Waits for the asynchronous tests among `rules`, or for all, but not past the deadline. Returns undefined if none is
   * under way.
   */
  settled(rules?: readonly Rule[]): Promise<unknown> | undefined {
    if (this.#pending.size === 0) return undefined;
    const awaited = rules ?? [...this.#pending.keys()];
    const all = Promise.all(awaited.map((rule) => this.#pending.get(rule)));
    const { deadline } = this.scan.options;
    if (!deadline) return all;
    return Promise.race([all, deadline.reached]).then(() => {
      for (const rule of awaited) if (this.#pending.delete(rule)) this.unfinished.add(rule);
    });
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
    if (room <= 0 || this.points[rule.index] === 0 || this.#skips(rule)) return;
    this.scan.options.onRule?.(rule.name);
    try {
      const { pattern: written, negated } = rule.logic;
      if (written.hasTags && !negated && !written.mayMatch(text)) return;
      if (written.hasTags && this.#lacksTags) return void this.unfinished.add(rule);
      const pattern = written.hasTags ? this.#filledIn(written) : written.outline;
      if (pattern) this.record(rule, negated ? !pattern.test(text) : pattern.count(text, room, this.#capture));
    } catch (error) {
      this.#fault(rule, error);
    }
  }

  meta({ rule, inputs, evaluate, evaluateWithout }: Meta): void {
    const { unfinished, values } = this;
    if (this.points[rule.index] === 0) return;
    const isWhole = unfinished.size === 0 || !inputs.some((input) => unfinished.has(input));
    const value = isWhole ? evaluate(values) : evaluateWithout(unfinished, values);
    if (value === undefined) unfinished.add(rule);
    else this.record(rule, value);
  }

  /**
   * Evaluates the metas that are due. One pass is enough, since a meta's hit triggers only metas later in the order.
   * An unfinished rule might have triggered any meta, so then all are due.
   */
  lastMetas(): void {
    if (this.unfinished.size > 0) this.#due.fill(1);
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

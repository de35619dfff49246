// A rule in a compiled program.

import type { Evaluator } from '../config/expression.ts';
import type { RuleInfo } from './check.ts';
import type { MetaLogic, PatternLogic, RuleDefinition, TestLogic } from './definition.ts';

export interface Rule<Logic = RuleDefinition['logic']> extends RuleInfo, Omit<RuleDefinition, 'logic'> {
  /** The rule's index in a scan's arrays of values and scores. */
  readonly index: number;
  readonly logic: Logic;
  /** The most hits that count: 1, unless the rule has `tflags multiple`. */
  readonly maxHits: number;
  readonly skipsSubject: boolean;
}

export type PatternRule = Rule<PatternLogic>;
export type TestRule = Rule<TestLogic>;

export interface Meta {
  readonly rule: Rule<MetaLogic>;
  readonly inputs: readonly Rule[];
  /** The meta need be evaluated only after one of these rules hits. If undefined, it must always be evaluated. */
  readonly triggers: readonly Rule[] | undefined;
  /** Computes the meta's value from the values of all rules, by rule index. */
  readonly evaluate: Evaluator<Float64Array>;
  /** The same, but undefined if the value hangs on one of the `unknown` rules. */
  evaluateWithout(unknown: ReadonlySet<Rule>, values: Float64Array): number | undefined;
}

export function hasForm<Form extends Rule['logic']['form']>(
  rule: Rule,
  form: Form,
): rule is Rule<Extract<Rule['logic'], { form: Form }>> {
  return rule.logic.form === form;
}

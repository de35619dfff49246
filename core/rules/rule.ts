// A rule in a compiled program.

import type { Evaluator } from '../config/expression.ts';
import type { RuleInfo } from './check.ts';
import type { MetaLogic, PatternLogic, RuleDefinition, TestLogic } from './definition.ts';

export interface Rule<Logic = RuleDefinition['logic']> extends RuleInfo, Omit<RuleDefinition, 'logic'> {
  /** Its place in a scan's values and scores. */
  readonly index: number;
  readonly logic: Logic;
  /** How many hits count: 1, unless it has `tflags multiple`. */
  readonly maxHits: number;
  readonly skipsSubject: boolean;
}

export type PatternRule = Rule<PatternLogic>;
export type TestRule = Rule<TestLogic>;

export interface Meta {
  readonly rule: Rule<MetaLogic>;
  readonly inputs: readonly Rule[];
  /** It cannot hit unless one of these does. Undefined if it can. */
  readonly triggers: readonly Rule[] | undefined;
  /** From the values of all rules. */
  readonly evaluate: Evaluator<Float64Array>;
}

export function hasForm<Form extends Rule['logic']['form']>(
  rule: Rule,
  form: Form,
): rule is Rule<Extract<Rule['logic'], { form: Form }>> {
  return rule.logic.form === form;
}

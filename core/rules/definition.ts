// Rules as their lines define them, and the slots of a configuration that hold them.

import { arraySlot, type Config, setSlot } from '../config/config.ts';
import { ConfigError, type Line, type Place } from '../config/directive.ts';
import type { Expression } from '../config/expression.ts';
import { layeredSlot } from '../config/layered-map.ts';
import { ruleName } from '../config/values.ts';
import type { Scan } from '../scan/scan.ts';
import type { RuleKind } from '../scan/verdict.ts';
import type { Bytes } from '../text/bytes.ts';
import type { Test } from './check.ts';
import type { RulePattern } from './rule-pattern.ts';

/**
 * The texts that a pattern is matched against, one at a time. Rules whose targets have the same key share a prefilter.
 */
export interface Target {
  readonly key: string;
  texts(scan: Scan): readonly Bytes[];
}

export interface PatternLogic {
  readonly form: 'pattern';
  readonly target: Target;
  readonly pattern: RulePattern;
  readonly negated?: boolean;
  /** The text to match if the header is absent, from `[if-unset: …]`. */
  readonly ifUnset?: Bytes;
}

export interface TestLogic {
  readonly form: 'test';
  readonly test: Test;
  /** Runs only when network tests are on. */
  readonly network?: boolean;
}

export interface MetaLogic {
  readonly form: 'meta';
  readonly expression: Expression;
}

export interface RuleDefinition {
  readonly name: string;
  readonly kind: RuleKind;
  readonly logic: PatternLogic | TestLogic | MetaLogic;
  readonly place: Place;
  readonly byUser: boolean;
}

/** A rule's scores in SpamAssassin's four score sets: neither network tests nor learner; network; learner; both. */
export type ScoreSets = readonly [number, number, number, number];

/** A `test` line: text that a rule must, or must not, hit. */
export interface Example {
  readonly rule: string;
  readonly hits: boolean;
  readonly text: string;
  readonly place: Place;
}

export const definitions = layeredSlot<RuleDefinition>();
export const scores = layeredSlot<{ readonly sets: ScoreSets; readonly place: Place }>();
export const descriptions = layeredSlot<string>();
export const ruleFlags = layeredSlot<ReadonlyMap<string, string>>();
export const priorities = layeredSlot<number>();
/**
 * The first argument of each line that a false `if` skipped. With it, lint tells a disabled rule from a misspelt name.
 */
export const namesPassedOver = setSlot<string>();
export const examples = arraySlot<Example>();

export function defineRule(
  config: Config,
  line: Line,
  name: string,
  kind: RuleKind,
  logic: RuleDefinition['logic'],
): void {
  const byUser = line.privilege === 'user';
  if (byUser && config.get(definitions).get(name)?.byUser === false) {
    throw new ConfigError(
      `${name} is one of the site's rules; give yours another name, and "score ${name} 0" to turn that one off`,
    );
  }
  config.edit(definitions).set(ruleName(name), { name, kind, logic, place: line.place, byUser });
}

/** Maps an old name such as `USER_IN_WHITELIST` to `USER_IN_WELCOMELIST`, if only the new name is defined. */
export function currentName(config: Config, name: string): string {
  const rules = config.get(definitions);
  if (rules.get(name)) return name;
  const renamed = name.replace('WHITELIST', 'WELCOMELIST').replace('BLACKLIST', 'BLOCKLIST');
  return rules.get(renamed) ? renamed : name;
}

/** The score of a rule that has no `score` line. */
export function defaultScore(config: Config, name: string): number {
  return (name.startsWith('T_') ? 0.01 : 1) * (config.get(ruleFlags).get(name)?.has('nice') ? -1 : 1);
}

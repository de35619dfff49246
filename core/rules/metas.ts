// Compiles meta rules, and sorts them so that each comes after the metas that it depends on.

import { matchesGlob } from '../config/address-list.ts';
import type { Config } from '../config/config.ts';
import type { Problem } from '../config/directive.ts';
import { compileExpression, type Evaluator, type Expression, type Leaf, leavesOf } from '../config/expression.ts';
import { currentName, type MetaLogic } from './definition.ts';
import { hasForm, type Meta, type Rule } from './rule.ts';

/** A meta that names a rule that does not exist; the name counts as 0. */
export interface MissingInput {
  readonly rule: Rule;
  readonly name: string;
}

interface Metas {
  /** The metas in dependency order. Those that are in a dependency cycle, or depend on one, are left out. */
  readonly ordered: readonly Meta[];
  readonly missing: readonly MissingInput[];
  readonly problems: readonly Problem[];
}

/** A set of rules of which at least one must hit for the expression to be non-zero. Undefined if none is found. */
function triggersOf(expression: Expression, named: (leaf: Leaf) => readonly Rule[]): readonly Rule[] | undefined {
  if (expression.kind === 'name' || expression.kind === 'call') return named(expression);
  if (expression.kind !== 'binary') return undefined;
  const { operator, left, right } = expression;
  const first = triggersOf(left, named);
  if (operator === '>' || operator === '>=')
    return right.kind === 'number' && (operator === '>' || right.value > 0) ? first : undefined;
  if (operator === '&&') return first ?? triggersOf(right, named);
  const second = first && (operator === '||' || operator === '+') ? triggersOf(right, named) : undefined;
  return first && second && [...first, ...second];
}

function sumOf(rules: readonly Rule[]): Evaluator<Float64Array> {
  const only = rules[0]?.index;
  if (only === undefined) return () => 0;
  if (rules.length === 1) return (values) => values[only] as number;
  return (values) => rules.reduce((sum, { index }) => sum + (values[index] as number), 0);
}

/** Evaluates in three-valued logic: `0 && unknown` is 0 and `1 || unknown` is 1, but `!unknown` is unknown. */
function knownValue(expression: Expression, ifAllKnown: (part: Expression) => number | undefined): number | undefined {
  if (expression.kind !== 'binary' || !['&&', '||'].includes(expression.operator)) return ifAllKnown(expression);
  const [left, right] = [knownValue(expression.left, ifAllKnown), knownValue(expression.right, ifAllKnown)];
  const decides = (value: number | undefined): boolean =>
    value !== undefined && (value !== 0) === (expression.operator === '||');
  if (decides(left)) return left;
  return left !== undefined || decides(right) ? right : undefined;
}

/** Sorts topologically, removing each sorted meta from `waiting`. Those that stay there depend on a cycle. */
function takeInOrder(waiting: Map<Rule, Meta>): Meta[] {
  const ordered: Meta[] = [];
  const dependents = new Map<Rule, { readonly meta: Meta; unmet: number }[]>();
  for (const meta of waiting.values()) {
    const dependent = { meta, unmet: 0 };
    for (const input of meta.inputs) {
      if (!waiting.has(input)) continue;
      dependent.unmet++;
      if (!dependents.has(input)) dependents.set(input, []);
      dependents.get(input)?.push(dependent);
    }
    if (dependent.unmet === 0) ordered.push(meta);
  }
  for (const { rule } of ordered) {
    waiting.delete(rule);
    for (const dependent of dependents.get(rule) ?? []) if (--dependent.unmet === 0) ordered.push(dependent.meta);
  }
  return ordered;
}

export function compileMetas(config: Config, rules: ReadonlyMap<string, Rule>): Metas {
  const missing: MissingInput[] = [];
  const problems: Problem[] = [];
  const fail = (rule: Rule, cause: string): number =>
    problems.push({ ...rule.place, severity: 'error', message: `meta: ${rule.name} cannot run: ${cause}` });

  function inputsFor(rule: Rule, leaf: Leaf): Rule[] {
    if (leaf.kind === 'call')
      return [...rules.values()].filter((other) => other !== rule && matchesGlob(leaf.argument, other.name));
    const input = rules.get(currentName(config, leaf.name));
    if (!input) missing.push({ rule, name: leaf.name });
    return input ? [input] : [];
  }

  function compile(rule: Rule<MetaLogic>): Meta | undefined {
    const { expression } = rule.logic;
    const inputs: Rule[] = [];
    const byLeaf = new Map<Leaf, Rule[]>();
    for (const leaf of leavesOf(expression)) {
      if (leaf.kind === 'call' && leaf.name !== 'rules_matching') {
        fail(rule, `there is no function "${leaf.name}"`);
        return undefined;
      }
      const found = inputsFor(rule, leaf);
      byLeaf.set(leaf, found);
      for (const input of found) inputs.push(input);
    }
    const named = (leaf: Leaf): Rule[] => byLeaf.get(leaf) ?? [];
    let compiled: Evaluator<Float64Array> | undefined;
    const evaluate = (values: Float64Array): number => {
      compiled ??= compileExpression(expression, (leaf) => sumOf(named(leaf)));
      return compiled(values);
    };
    const evaluateWithout: Meta['evaluateWithout'] = (unknown, values) =>
      knownValue(expression, (part) =>
        [...leavesOf(part)].flatMap(named).some((input) => unknown.has(input))
          ? undefined
          : compileExpression(part, (leaf) => sumOf(named(leaf)))(values),
      );
    return { rule, inputs, triggers: triggersOf(expression, named), evaluate, evaluateWithout };
  }

  const waiting = new Map<Rule, Meta>();
  for (const rule of rules.values()) {
    const meta = hasForm(rule, 'meta') ? compile(rule) : undefined;
    if (meta) waiting.set(rule, meta);
  }
  const ordered = takeInOrder(waiting);
  for (const [rule, { inputs }] of waiting) {
    fail(rule, `it reads ${inputs.find((input) => waiting.has(input))?.name}, which leads into a loop of metas`);
  }
  return { ordered, missing, problems };
}

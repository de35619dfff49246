// Compiles meta rules, and puts each after those it reads.

import { matchesGlob } from '../config/address-list.ts';
import type { Config } from '../config/config.ts';
import type { Problem } from '../config/directive.ts';
import { compileExpression, type Evaluator, type Leaf } from '../config/expression.ts';
import { currentName, type MetaLogic } from './definition.ts';
import { hasForm, type Meta, type Rule } from './rule.ts';

/** A meta that names a rule that does not exist; the name counts as 0. */
export interface MissingInput {
  readonly rule: Rule;
  readonly name: string;
}

export interface Metas {
  /** Each after its inputs. Those in a loop are left out. */
  readonly ordered: readonly Meta[];
  readonly missing: readonly MissingInput[];
  readonly problems: readonly Problem[];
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
    const inputs: Rule[] = [];
    let unknownCall: string | undefined;
    const evaluate = compileExpression(rule.logic.expression, (leaf): Evaluator<Float64Array> => {
      if (leaf.kind === 'call' && leaf.name !== 'rules_matching') unknownCall = leaf.name;
      const named = inputsFor(rule, leaf);
      inputs.push(...named);
      const only = named.length === 1 ? named[0]?.index : undefined;
      if (only !== undefined) return (values) => values[only] as number;
      return (values) => named.reduce((sum, { index }) => sum + (values[index] as number), 0);
    });
    if (unknownCall) fail(rule, `there is no function "${unknownCall}"`);
    return unknownCall ? undefined : { rule, inputs, evaluate };
  }

  const waiting = new Map<Rule, Meta>();
  for (const rule of rules.values()) {
    const meta = hasForm(rule, 'meta') ? compile(rule) : undefined;
    if (meta) waiting.set(rule, meta);
  }
  const ordered: Meta[] = [];
  for (let before = -1; ordered.length > before; ) {
    before = ordered.length;
    for (const [rule, meta] of waiting) {
      if (meta.inputs.some((input) => waiting.has(input))) continue;
      waiting.delete(rule);
      ordered.push(meta);
    }
  }
  for (const [rule, { inputs }] of waiting) {
    fail(rule, `it reads ${inputs.find((input) => waiting.has(input))?.name}, which leads into a loop of metas`);
  }
  return { ordered, missing, problems };
}

// Faults that show only once all lines are read: names that lead nowhere, and `test` lines that fail.

import type { Config } from '../config/config.ts';
import type { Place, Problem } from '../config/directive.ts';
import { didYouMean } from '../config/suggest.ts';
import { toBytes } from '../message/bytes.ts';
import { type Example, examples, scores } from './definition.ts';
import { programOf } from './program.ts';
import { hasForm, type Rule } from './rule.ts';

function tryExample({ rule: name, hits, text, place }: Example, rule: Rule): Problem[] {
  if (!hasForm(rule, 'pattern'))
    return [{ ...place, severity: 'note', message: `test: ${name} has no pattern to try` }];
  const { pattern, negated = false } = rule.logic;
  if ((pattern.outline.test(toBytes(text)) !== negated) === hits) return [];
  return [
    {
      ...place,
      severity: 'error',
      message: `test: ${name} ${hits ? 'should hit this text, and does not' : 'hits this text, and should not'}`,
    },
  ];
}

export function lintRules(config: Config): Problem[] {
  const program = programOf(config);
  const undefinedRule = ({ file, line }: Place, what: string, name: string): Problem => ({
    file,
    line,
    severity: 'note',
    message: `${what} ${name}, which no line defines${didYouMean(name, program.byName.keys())}`,
  });
  const problems = [...program.problems];
  for (const { rule, name } of program.missingInputs)
    problems.push(undefinedRule(rule.place, `meta: ${rule.name} reads`, name));
  for (const [name, { place }] of config.get(scores).flatten()) {
    if (!program.byName.has(name)) problems.push(undefinedRule(place, 'score: this is for', name));
  }
  for (const example of config.get(examples)) {
    const rule = program.byName.get(example.rule);
    problems.push(
      ...(rule ? tryExample(example, rule) : [undefinedRule(example.place, 'test: this is for', example.rule)]),
    );
  }
  return problems;
}

// Finds the problems that show only once all lines are read: references to undefined rules, and failing `test` lines.

import type { Config } from '../config/config.ts';
import type { Place, Problem } from '../config/directive.ts';
import { didYouMean } from '../config/suggest.ts';
import { toBytes } from '../text/bytes.ts';
import { type Example, examples, namesPassedOver, scores } from './definition.ts';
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
  const undefinedRule = (
    { file, line }: Place,
    what: string,
    name: string,
    known: Iterable<string> = program.byName.keys(),
  ): Problem => ({
    file,
    line,
    severity: 'note',
    message: `${what} ${name}, which no line defines${didYouMean(name, known)}`,
  });
  const problems = [...program.problems];
  for (const { rule, name } of program.missingInputs) {
    const what = `meta: ${rule.name} reads`;
    if (config.get(namesPassedOver).has(name)) {
      const message = `${what} ${name}, whose "if" does not apply here; it counts as 0`;
      problems.push({ ...rule.place, severity: 'note', message });
      continue;
    }
    // Rule sets often refer to optional rules from other sets, so only a name close to a defined one is an error.
    const others = [...program.byName.keys()].filter((other) => other !== rule.name);
    const severity = didYouMean(name, others) === '' ? 'note' : 'error';
    problems.push({ ...undefinedRule(rule.place, what, name, others), severity });
  }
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

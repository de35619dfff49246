// The `score`, `describe` and `shortcircuit` directives.

import type { Config } from '../config/config.ts';
import { ConfigError, type Directive, type Place, setting } from '../config/directive.ts';
import { expected, firstWord, number, oneOf, parseNumber, ruleName } from '../config/values.ts';
import { currentName, descriptions, priorities, ruleFlags, type ScoreSets, scores } from '../rules/definition.ts';
import { requiredScore, shortcircuits, stopAbove, stopBelow, unsureMargin } from '../settings/scores.ts';

function setScore(config: Config, name: string, values: readonly number[], place: Place, base?: ScoreSets): void {
  const at = (set: number): number => (values[set] ?? values[0] ?? 0) + (base?.[set] ?? 0);
  config.edit(scores).set(name, { sets: [at(0), at(1), at(2), at(3)], place });
}

const score: Directive = {
  name: 'score',
  privilege: 'user',
  usage: 'NAME n.nn [n.nn n.nn n.nn]',
  default: '1, or 0.01 for a T_ rule',
  help: 'The points for a hit; 0 turns the rule off. Four values are for: neither network tests nor the learner, network tests, the learner, and both. In parentheses, they add to the score so far.',
  apply(config, value, { place }) {
    const [typed, rest] = firstWord(value);
    const name = currentName(config, ruleName(typed));
    const words = rest.replace(/[()]/g, ' ').trim().split(/,?\s+/);
    const values = words.map(parseNumber);
    if (values.length !== 1 && values.length !== 4) throw expected('one score or four', rest);
    const base = rest.includes('(') ? config.get(scores).get(name)?.sets : undefined;
    if (rest.includes('(') && !base) throw new ConfigError(`no earlier line gives ${name} a score to add to`);
    setScore(config, name, values, place, base);
  },
};

const spamScore = setting({
  name: 'shortcircuit_spam_score',
  privilege: 'user',
  type: number(),
  default: '100',
  help: 'The score that later `shortcircuit NAME spam` lines give.',
});
const hamScore = setting({
  name: 'shortcircuit_ham_score',
  privilege: 'user',
  type: number(),
  default: '-100',
  help: 'The score that later `shortcircuit NAME ham` lines give.',
});
const shortcircuit: Directive = {
  name: 'shortcircuit',
  privilege: 'user',
  usage: 'NAME { on | off | spam | ham }',
  help: 'When the rule hits, rules of later priorities are skipped. Its priority becomes -200 unless it has one. `spam` and `ham` also set its score.',
  apply(config, value, { place }) {
    const [typed, rest] = firstWord(value);
    const name = currentName(config, ruleName(typed));
    const type = oneOf('on', 'off', 'spam', 'ham').parse(rest);
    config.edit(shortcircuits).set(name, type);
    if (type !== 'off' && !config.get(priorities).get(name)) config.edit(priorities).set(name, -200);
    if (type !== 'spam' && type !== 'ham') return;
    setScore(config, name, [config.get(type === 'spam' ? spamScore : hamScore)], place);
    config.edit(ruleFlags).set(name, new Map(config.get(ruleFlags).get(name)).set('noautolearn', ''));
  },
};

export const scoreSettings: readonly Directive[] = [
  requiredScore,
  unsureMargin,
  score,
  {
    name: 'describe',
    privilege: 'user',
    usage: 'NAME text',
    help: 'What reports say about a hit of the rule.',
    apply(config, value) {
      const [name, text] = firstWord(value);
      if (text === '') throw expected(`a description of ${ruleName(name)}`, '');
      config.edit(descriptions).set(currentName(config, ruleName(name)), text);
    },
  },
  shortcircuit,
  spamScore,
  hamScore,
  stopAbove,
  stopBelow,
];

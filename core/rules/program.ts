// Compiles a configuration's rules into the order in which they run. The result is cached, and users whose prefs change
// only scores and lists share the site's.

import { type Config, derived, type Slot } from '../config/config.ts';
import { ConfigError, type Problem } from '../config/directive.ts';
import { shortcircuits } from '../settings/scores.ts';
import { defaultScore, definitions, priorities, type RuleDefinition, ruleFlags, scores } from './definition.ts';
import { compileMetas, type MissingInput } from './metas.ts';
import { PatternGroup } from './pattern-group.ts';
import { REPLACE_SLOTS, tagReplacement } from './replace-tags.ts';
import { hasForm, type Meta, type PatternRule, type Rule, type TestRule } from './rule.ts';

/** The priorities at which SpamAssassin runs rules that capture a tag, and starts its DNS look-ups. */
const CAPTURE_PRIORITY = -10_000;
const NETWORK_PRIORITY = -100;
const NO_FLAGS: ReadonlyMap<string, string> = new Map();

/** The rules of one priority. */
export interface Stage {
  /** The test rules that can run, given whether network tests and the learner are on. */
  testsWith(network: boolean, learner: boolean): readonly TestRule[];
  readonly groups: readonly PatternGroup[];
  /** Only the metas that a `shortcircuit` depends on. All others run after the last stage, as `Program.lastMetas`. */
  readonly metas: readonly Meta[];
  readonly shortcircuits: readonly Rule[];
}

export interface Program {
  readonly rules: readonly Rule[];
  readonly byName: ReadonlyMap<string, Rule>;
  readonly stages: readonly Stage[];
  readonly lastMetas: readonly Meta[];
  /** For each rule index, the positions in `lastMetas` of the metas to evaluate if that rule hits. */
  readonly triggered: readonly (readonly number[] | undefined)[];
  /** For each of `lastMetas`, 1 if it has no triggers and so must always be evaluated. */
  readonly alwaysDue: Uint8Array;
  readonly missingInputs: readonly MissingInput[];
  /** Rules that cannot run for a reason that the parser could not see in one line, such as a cycle of metas. */
  readonly problems: readonly Problem[];
}

function withTagsReplaced(config: Config, { name, logic }: RuleDefinition): RuleDefinition['logic'] {
  if (logic.form !== 'pattern') return logic;
  const replacement = tagReplacement(config, name);
  return replacement ? { ...logic, pattern: logic.pattern.rewritten(replacement) } : logic;
}

function numberRules(config: Config, problems: Problem[]): Map<string, Rule> {
  const rules = new Map<string, Rule>();
  for (const definition of config.get(definitions).flatten().values()) {
    const { name, kind, place, byUser } = definition;
    const flags = config.get(ruleFlags).get(name) ?? NO_FLAGS;
    const maxHits = flags.has('multiple') ? Number(flags.get('maxhits')) || Infinity : 1;
    const skipsSubject = kind === 'body' && flags.has('nosubject');
    try {
      rules.set(name, {
        name,
        kind,
        place,
        byUser,
        flags,
        maxHits,
        skipsSubject,
        index: rules.size,
        logic: withTagsReplaced(config, definition),
      });
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      problems.push({
        ...place,
        severity: 'error',
        message: `${name} cannot run once its tags are replaced: ${error.message}`,
      });
    }
  }
  return rules;
}

export function needsNetwork(rule: TestRule): boolean {
  return rule.logic.network === true || rule.flags.has('net');
}

function ownPriority(config: Config, rule: Rule): number {
  const set = config.get(priorities).get(rule.name) ?? 0;
  if (hasForm(rule, 'pattern') && rule.logic.pattern.outline.captureNames.length > 0) return set || CAPTURE_PRIORITY;
  return hasForm(rule, 'test') && needsNetwork(rule) ? Math.min(set, NETWORK_PRIORITY) : set;
}

function groupPatterns(rules: readonly Rule[]): PatternGroup[] {
  const groups = new Map<string, [PatternRule, ...PatternRule[]]>();
  for (const rule of rules.filter((candidate) => hasForm(candidate, 'pattern'))) {
    const key = `${rule.byUser} ${rule.logic.target.key}`;
    const group = groups.get(key);
    if (group) group.push(rule);
    else groups.set(key, [rule]);
  }
  return [...groups.values()].map((group) => new PatternGroup(group));
}

function testsByMode(tests: readonly TestRule[]): Stage['testsWith'] {
  const byMode: (readonly TestRule[])[] = [];
  return (network, learner) => {
    const mode = Number(network) + 2 * Number(learner);
    byMode[mode] ??= tests.filter((rule) => (network || !needsNetwork(rule)) && (learner || !rule.flags.has('learn')));
    return byMode[mode];
  };
}

function compile(config: Config): Program {
  const problems: Problem[] = [];
  const byName = numberRules(config, problems);
  const rules = [...byName.values()];
  const metas = compileMetas(config, byName);
  const priority = new Map(rules.map((rule) => [rule, ownPriority(config, rule)]));
  const stopping = rules.filter(({ name }) => (config.get(shortcircuits).get(name) ?? 'off') !== 'off');

  // The inputs of a meta that short-circuits must run no later than it does, so they inherit its priority.
  const early = new Set(stopping);
  for (const { rule, inputs } of metas.ordered.toReversed()) {
    for (const input of early.has(rule) ? inputs : []) {
      early.add(input);
      priority.set(input, Math.min(priority.get(input) ?? 0, priority.get(rule) ?? 0));
    }
  }

  const levels = new Map([...new Set(priority.values())].map((level) => [level, [] as Rule[]]));
  for (const rule of rules) levels.get(priority.get(rule) ?? 0)?.push(rule);
  const earlyMetas = metas.ordered.filter(({ rule }) => early.has(rule));
  const stages = [...levels]
    .sort(([a], [b]) => a - b)
    .map(([level, here]): Stage => {
      const isHere = (rule: Rule): boolean => priority.get(rule) === level;
      return {
        testsWith: testsByMode(here.filter((rule) => hasForm(rule, 'test'))),
        groups: groupPatterns(here),
        metas: earlyMetas.filter(({ rule }) => isHere(rule)),
        shortcircuits: stopping.filter(isHere),
      };
    });
  const lastMetas = metas.ordered.filter(({ rule }) => !early.has(rule));
  const triggered = new Array<number[] | undefined>(rules.length).fill(undefined);
  for (const [at, { triggers = [] }] of lastMetas.entries()) {
    for (const { index } of triggers) {
      triggered[index] ??= [];
      triggered[index].push(at);
    }
  }
  return {
    rules,
    byName,
    stages,
    lastMetas,
    triggered,
    alwaysDue: Uint8Array.from(lastMetas, ({ triggers }) => Number(!triggers)),
    missingInputs: metas.missing,
    problems: [...problems, ...metas.problems],
  };
}

const PROGRAM_SLOTS: readonly Slot<unknown>[] = [definitions, ruleFlags, priorities, shortcircuits, ...REPLACE_SLOTS];

export const programOf: (config: Config) => Program = derived(PROGRAM_SLOTS, compile);

const scoreTables = [0, 1, 2, 3].map((set) =>
  derived([...PROGRAM_SLOTS, scores], (config) =>
    Float64Array.from(
      programOf(config).rules,
      ({ name }) => config.get(scores).get(name)?.sets[set] ?? defaultScore(config, name),
    ),
  ),
);

/** The score of each rule, by rule index, from the score set for whether network tests and the learner are on. */
export function pointsOf(config: Config, network: boolean, learner: boolean): Float64Array {
  return (scoreTables[Number(network) + 2 * Number(learner)] as (config: Config) => Float64Array)(config);
}

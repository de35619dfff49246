// Runs a configuration's rules on a message, and adds up the verdict.

import { senderKeysOf } from './checks/local/sender-history.ts';
import { adapted } from './learn/adaptive-scores.ts';
import type { LessonContext } from './learn/lesson.ts';
import { modelOf, predictionOf, reasonsOf } from './learn/prediction.ts';
import { setLearnerTags } from './learn/tags.ts';
import type { UserModel } from './learn/user-model.ts';
import { descriptions } from './rules/definition.ts';
import { pointsOf, programOf, type Stage } from './rules/program.ts';
import type { Rule } from './rules/rule.ts';
import { Run } from './rules/run.ts';
import type { Scan } from './scan/scan.ts';
import { type Hit, namesInBrief, type Verdict } from './scan/verdict.ts';
import { requiredScore, shortcircuits, stopAbove, stopBelow, unsureBandOf } from './settings/scores.ts';

const isSubrule = ({ name }: Rule): boolean => name.startsWith('__');
const rounded = (points: number): number => Math.round(points * 1000) / 1000 || 0;

function hitsOf({ scan, hit, values, points, findings }: Run, model: UserModel | undefined): Hit[] {
  return hit
    .filter((rule) => !isSubrule(rule))
    .map((rule) => {
      const { name, kind, index } = rule;
      const times = rule.maxHits > 1 && kind !== 'meta' ? (values[index] as number) : 1;
      const description = scan.config.get(descriptions).get(name) ?? '';
      const worth = adapted(scan, rule, points[index] as number, findings.get(rule), model);
      return { name, kind, times, score: rounded(worth.points * times), description, details: worth.details };
    });
}

const total = (hits: readonly Hit[]): number => rounded(hits.reduce((sum, hit) => sum + hit.score, 0));

/** Whether to short-circuit, skipping the remaining stages. If a rule caused that, sets the `_SC*_` tags to name it. */
function stopsAfter(stage: Stage, run: Run): boolean {
  const { config, tags } = run.scan;
  const rule = stage.shortcircuits.find(({ index }) => run.values[index] !== 0);
  if (!rule) {
    const [above, below] = [config.get(stopAbove), config.get(stopBelow)];
    const sum = above === undefined && below === undefined ? 0 : total(hitsOf(run, undefined));
    return sum > (above ?? Infinity) || sum < (below ?? -Infinity);
  }
  const type = config.get(shortcircuits).get(rule.name)?.replace(/^on$/, 'default');
  tags
    .set('SCRULE', () => rule.name)
    .set('SCTYPE', () => type)
    .set('SC', () => `${rule.name} (${type})`);
  const marker = run.program.byName.get('SHORTCIRCUIT');
  if (marker) run.record(marker, true);
  return true;
}

async function runStages(run: Run, network: boolean, learner: boolean): Promise<void> {
  const { program } = run;
  for (const stage of program.stages) {
    for (const rule of stage.testsWith(network, learner)) run.test(rule);
    for (const group of stage.groups) run.patterns(group);
    if (stage.shortcircuits.length + stage.metas.length > 0) {
      await run.settled([...stage.shortcircuits, ...stage.metas.flatMap(({ inputs }) => inputs)]);
    }
    for (const meta of stage.metas) run.meta(meta);
    if (stopsAfter(stage, run)) return;
  }
  await run.settled();
  run.lastMetas();
}

/** The rules work without the learner, so a model that cannot be loaded is reported as a fault and the scan goes on. */
function consultLearner(scan: Scan): { user?: UserModel; learner?: Verdict['learner']; faults: string[] } {
  try {
    const [user, prediction] = [modelOf(scan), predictionOf(scan)];
    if (!user || !prediction) return { user, faults: [] };
    setLearnerTags(scan, user.model, prediction);
    return { user, learner: { probability: prediction.probability, reasons: reasonsOf(scan) }, faults: [] };
  } catch (error) {
    return { faults: [`the learner: ${error instanceof Error ? error.message : error}`] };
  }
}

export async function score(scan: Scan): Promise<Verdict> {
  const { config, options } = scan;
  const { user, learner, faults } = consultLearner(scan);
  const [network, hasLearner] = [options.network ?? false, learner !== undefined];
  const run = new Run(scan, programOf(config), pointsOf(config, network, hasLearner));
  scan.tags
    .set('SCRULE', () => 'none')
    .set('SCTYPE', () => 'no')
    .set('SC', () => 'no');
  await runStages(run, network, hasLearner);
  const unfinished = run.unfinished.size > 0 ? [...run.unfinished].map(({ name }) => name) : undefined;
  if (unfinished) faults.push(`${namesInBrief(unfinished)}: did not finish`);
  const hits = hitsOf(run, user);
  const [sum, required] = [total(hits), config.get(requiredScore)];
  const subrules = run.hit.filter(isSubrule).map(({ name }) => name);
  const { margin, least } = unsureBandOf(config);
  const unsure = !unfinished && sum < required && sum >= Math.max(least, rounded(required - margin));
  return {
    spam: sum >= required,
    ...(unsure && { unsure }),
    score: sum,
    required,
    hits,
    subrules,
    learner,
    faults: [...faults, ...run.faults],
    unfinished,
  };
}

/** What is stored with a lesson on the scanned message. Rules that go by DNS or by what the user has taught are left out. */
export async function lessonContext(scan: Scan, { hits }: Verdict): Promise<LessonContext> {
  const { byName } = programOf(scan.config);
  const isLocal = ({ name }: Hit): boolean =>
    !['net', 'learn', 'noautolearn'].some((flag) => byName.get(name)?.flags.has(flag));
  return { hits: hits.filter(isLocal).map(({ name }) => name), sender: await senderKeysOf(scan) };
}

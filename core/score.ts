// Runs a configuration's rules on a message, and adds up the verdict.

import { modelOf, predictionOf, reasonsOf } from './learn/prediction.ts';
import { setLearnerTags } from './learn/tags.ts';
import { descriptions } from './rules/definition.ts';
import { pointsOf, programOf, type Stage } from './rules/program.ts';
import type { Rule } from './rules/rule.ts';
import { Run } from './rules/run.ts';
import type { Scan } from './scan/scan.ts';
import type { Hit, Verdict } from './scan/verdict.ts';
import { requiredScore, shortcircuits, stopAbove, stopBelow } from './settings/scores.ts';

const isSubrule = ({ name }: Rule): boolean => name.startsWith('__');
const rounded = (points: number): number => Math.round(points * 1000) / 1000 || 0;

function hitsOf({ scan, hit, values, points, details }: Run): Hit[] {
  return hit
    .filter((rule) => !isSubrule(rule))
    .map((rule) => {
      const { name, kind, index } = rule;
      const times = rule.maxHits > 1 && kind !== 'meta' ? (values[index] as number) : 1;
      const description = scan.config.get(descriptions).get(name) ?? '';
      return {
        name,
        kind,
        times,
        score: rounded((points[index] as number) * times),
        description,
        details: details.get(rule) ?? [],
      };
    });
}

const total = (hits: readonly Hit[]): number => rounded(hits.reduce((sum, hit) => sum + hit.score, 0));

/** Whether to short-circuit, skipping the remaining stages. If a rule caused that, sets the `_SC*_` tags to name it. */
function stopsAfter(stage: Stage, run: Run): boolean {
  const { config, tags } = run.scan;
  const rule = stage.shortcircuits.find(({ index }) => run.values[index] !== 0);
  if (!rule) {
    const [above, below] = [config.get(stopAbove), config.get(stopBelow)];
    const sum = above === undefined && below === undefined ? 0 : total(hitsOf(run));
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
function consultLearner(scan: Scan): { learner?: Verdict['learner']; faults: string[] } {
  try {
    const [model, prediction] = [modelOf(scan)?.model, predictionOf(scan)];
    if (!model || !prediction) return { faults: [] };
    setLearnerTags(scan, model, prediction);
    return { learner: { probability: prediction.probability, reasons: reasonsOf(scan) }, faults: [] };
  } catch (error) {
    return { faults: [`the learner: ${error instanceof Error ? error.message : error}`] };
  }
}

export async function score(scan: Scan): Promise<Verdict> {
  const { config, options } = scan;
  const { learner, faults } = consultLearner(scan);
  const [network, hasLearner] = [options.network ?? false, learner !== undefined];
  const run = new Run(scan, programOf(config), pointsOf(config, network, hasLearner));
  scan.tags
    .set('SCRULE', () => 'none')
    .set('SCTYPE', () => 'no')
    .set('SC', () => 'no');
  await runStages(run, network, hasLearner);
  const hits = hitsOf(run);
  const [sum, required] = [total(hits), config.get(requiredScore)];
  const subrules = run.hit.filter(isSubrule).map(({ name }) => name);
  return { spam: sum >= required, score: sum, required, hits, subrules, learner, faults: [...faults, ...run.faults] };
}

// Auto-learning: decides whether a verdict is sure enough to train on. Rules that depend on the learner or on the
// user's lists are left out of the sum, so that the learner cannot reinforce its own mistakes. A message is never
// learned with a label that contradicts the verdict, or a confident prediction of the learner.

import { pointsOf, programOf } from '../rules/program.ts';
import { hasForm, type Rule } from '../rules/rule.ts';
import type { Scan } from '../scan/scan.ts';
import type { Verdict } from '../scan/verdict.ts';
import * as settings from '../settings/learner.ts';
import type { Label } from './lesson.ts';
import { isIgnored } from './prediction.ts';

/** As in SpamAssassin, spam is auto-learned only with this many points from header rules, and as many from the rest. */
const MIN_FROM_EACH = 3;
const UNCOUNTED = ['learn', 'userconf', 'noautolearn'];

/** The share of a rule's score that counts as header evidence. For a meta, it is the mean over its inputs that hit. */
function headerShare(rule: Rule, inputsOf: (rule: Rule) => readonly Rule[]): number {
  if (rule.flags.has('autolearn_header') || rule.flags.has('autolearn_body'))
    return Number(rule.flags.has('autolearn_header'));
  if (!hasForm(rule, 'meta')) return Number(rule.kind === 'header');
  const inputs = inputsOf(rule);
  return inputs.reduce((sum, input) => sum + headerShare(input, inputsOf), 0) / (inputs.length || 1);
}

function independentScore(
  { config, options }: Scan,
  verdict: Verdict,
): { total: number; fromHeader: number; forced: boolean } {
  const { byName, stages, lastMetas } = programOf(config);
  const points = pointsOf(config, options.network ?? false, false);
  const wasHit = ({ name }: Rule): boolean =>
    verdict.subrules.includes(name) || verdict.hits.some((hit) => hit.name === name);
  const inputsOf = (rule: Rule): Rule[] =>
    [...stages.flatMap(({ metas }) => metas), ...lastMetas].find((meta) => meta.rule === rule)?.inputs.filter(wasHit) ??
    [];
  const counted = verdict.hits.flatMap(({ name, times }) => {
    const rule = byName.get(name);
    return rule && !UNCOUNTED.some((flag) => rule.flags.has(flag))
      ? [{ rule, worth: times * (points[rule.index] ?? 0) }]
      : [];
  });
  const total = counted.reduce((sum, { worth }) => sum + worth, 0);
  const fromHeader = verdict.spam
    ? counted.reduce((sum, { rule, worth }) => sum + worth * headerShare(rule, inputsOf), 0)
    : 0;
  return { total, fromHeader, forced: counted.some(({ rule }) => rule.flags.has('autolearn_force')) };
}

function decide(scan: Scan, verdict: Verdict): Label | undefined {
  const { config } = scan;
  const { total, fromHeader, forced } = independentScore(scan, verdict);
  scan.tags.set('AUTOLEARNSCORE', () => String(Number(total.toFixed(3))));
  const probability = verdict.learner?.probability ?? 0.5;
  const margin = config.get(settings.autoLearnOnError) ? 0.01 : -1;
  if (!verdict.spam)
    return total < config.get(settings.autoLearnHamBelow) && probability < 0.8 && probability > margin
      ? 'ham'
      : undefined;
  const isBroad = forced ? total >= 2 * MIN_FROM_EACH : Math.min(fromHeader, total - fromHeader) >= MIN_FROM_EACH;
  return total >= config.get(settings.autoLearnSpamFrom) && isBroad && probability > 0.2 && probability < 1 - margin
    ? 'spam'
    : undefined;
}

/** The label to auto-learn the message with, if any. Also sets the tags `_AUTOLEARN_` and `_AUTOLEARNSCORE_`. */
export function autoLearnLabel(scan: Scan, verdict: Verdict): Label | undefined {
  if (!scan.config.get(settings.useBayes) || !scan.config.get(settings.autoLearn)) return undefined;
  // If a rule failed or was short-circuited away, the score is incomplete and not safe to learn from.
  const isWhole = !verdict.faults?.length && scan.tags.get('SCTYPE')?.(undefined) === 'no';
  const label = isWhole && !isIgnored(scan) ? decide(scan, verdict) : undefined;
  scan.tags.set('AUTOLEARN', () => label ?? 'no');
  return label;
}

// Decides whether the verdict of a scan in which some rules did not finish is safe to act on.

import { pointsOf, programOf } from '../rules/program.ts';
import { hasForm } from '../rules/rule.ts';
import type { Scan } from '../scan/scan.ts';
import type { Verdict } from '../scan/verdict.ts';
import { shortcircuits } from '../settings/scores.ts';
import { isAdaptive } from './adaptive-scores.ts';

/** Whether the verdict is spam, but might not be if its unfinished rules had run. */
export function mayHideGoodMail({ config, options }: Scan, verdict: Verdict): boolean {
  if (!verdict.spam || !verdict.unfinished) return false;
  const { byName } = programOf(config);
  const points = pointsOf(config, options.network ?? false, verdict.learner !== undefined);
  const mostTakenOff = (name: string): number => {
    const rule = byName.get(name);
    if (!rule) return 0;
    const each = name.startsWith('__') ? 0 : (points[rule.index] as number);
    // A short circuit would have kept later rules from adding points, and an adaptive check sets its own.
    const stops = !['off', 'spam'].includes(config.get(shortcircuits).get(name) ?? 'off');
    const adapts = hasForm(rule, 'test') && isAdaptive(config, name) && (each < 0 || rule.flags.has('learn'));
    if (stops || adapts) return Infinity;
    return each < 0 ? -each * rule.maxHits : 0;
  };
  return verdict.unfinished.reduce((sum, name) => sum - mostTakenOff(name), verdict.score) < verdict.required;
}

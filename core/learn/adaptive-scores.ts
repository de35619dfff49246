// Scores that adapt to the user. Only the score lines of a rule set that asks for it do, so a line of the user's own or
// of the site's always stands as written.

import { dirname } from 'node:path';
import type { Config } from '../config/config.ts';
import type { Finding } from '../rules/check.ts';
import { scores } from '../rules/definition.ts';
import type { Rule } from '../rules/rule.ts';
import type { Scan } from '../scan/scan.ts';
import { adaptiveFolder } from '../settings/learner.ts';
import { ruleWeight } from './tallies.ts';
import type { UserModel } from './user-model.ts';

/** Rules with these flags state a fact or a wish, which is no less true for hitting good mail. */
const NEVER_WEIGHED = ['learn', 'userconf', 'noautolearn'];

export function isAdaptive(config: Config, name: string): boolean {
  const file = config.get(scores).get(name)?.place.file;
  return file !== undefined && dirname(file) === config.get(adaptiveFolder);
}

/** What a hit is worth in this scan, given the `points` of its score line, and the lines of the report that say why. */
export function adapted(
  scan: Scan,
  rule: Rule,
  points: number,
  finding: Finding | undefined,
  model: UserModel | undefined,
): Required<Finding> {
  const details = finding?.details ?? [];
  if (!model || !isAdaptive(scan.config, rule.name)) return { points, details };
  if (finding?.points !== undefined) return { points: finding.points, details };
  if (points <= 0 || NEVER_WEIGHED.some((flag) => rule.flags.has(flag))) return { points, details };
  const { weight, ham } = ruleWeight(model.tallies, rule.name);
  const why = weight < 1 ? [`counts less for you: it also fits ${ham} of your good messages`] : [];
  return { points: points * weight, details: [...details, ...why] };
}

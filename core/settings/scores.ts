// The thresholds of spam and of unsure mail, and the settings that end a scan early.

import type { Config } from '../config/config.ts';
import { setting } from '../config/directive.ts';
import { layeredSlot } from '../config/layered-map.ts';
import { number } from '../config/values.ts';

export const requiredScore = setting({
  name: 'required_score',
  aliases: ['required_hits'],
  privilege: 'user',
  type: number(),
  default: '5',
  help: 'A message that scores this or more is spam.',
});

/** Mail below this shows no real sign of spam, however low the user has set `required_score`. */
const LEAST_UNSURE_SCORE = 1;

export const unsureMargin = setting({
  name: 'unsure_margin',
  privilege: 'user',
  type: number({ min: 0 }),
  default: '0',
  help: `A message that is not spam, but misses \`required_score\` by no more than this, is unsure, provided that it scores at least ${LEAST_UNSURE_SCORE}. 0 turns that verdict off. The shipped rules set it.`,
});

/** Unsure mail scores within `margin` below the threshold of spam, and at least `least`. */
export interface UnsureBand {
  readonly margin: number;
  readonly least: number;
}

export function unsureBandOf(config: Config): UnsureBand {
  return { margin: config.get(unsureMargin), least: LEAST_UNSURE_SCORE };
}

export type Shortcircuit = 'on' | 'off' | 'spam' | 'ham';
export const shortcircuits = layeredSlot<Shortcircuit>();

export const stopAbove = setting({
  name: 'shortcircuit_max_spam_score',
  privilege: 'user',
  type: number(),
  help: 'Once the score is over this, rules of later priorities are skipped.',
});
export const stopBelow = setting({
  name: 'shortcircuit_min_ham_score',
  privilege: 'user',
  type: number(),
  help: 'Once the score is under this, rules of later priorities are skipped.',
});

// The spam threshold, and the settings that end a scan early.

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

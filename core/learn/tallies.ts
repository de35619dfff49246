// How often each sender and each rule has been met among a user's lessons. It is plain data.

import type { LessonInfo } from './lesson.ts';
import { type Label, type LessonContext, policyOf } from './lesson.ts';

type Tally = Record<Label, number>;

interface SenderTally extends Tally {
  /** The newest lesson that a person gave on this sender's mail. */
  lastWord?: Pick<LessonInfo, 'label' | 'time'>;
}

export interface Tallies {
  /** By each of a sender's keys, weighted by the origin of the lessons. */
  readonly senders: Map<string, SenderTally>;
  /** By the rule's name. */
  readonly rules: Map<string, Tally>;
  /** The lessons that the tallies of rules are counted among. */
  readonly among: Tally;
}

export const emptyTallies = (): Tallies => ({ senders: new Map(), rules: new Map(), among: { ham: 0, spam: 0 } });

function add(tallies: Map<string, SenderTally>, key: string, label: Label, weight: number): SenderTally {
  const tally = tallies.get(key) ?? { ham: 0, spam: 0 };
  tally[label] += weight;
  tallies.set(key, tally);
  return tally;
}

export function tally(tallies: Tallies, { hits, sender }: LessonContext, { label, origin, time }: LessonInfo): void {
  // The rules chose the auto-learned mail, and never see the user's own, so neither says how well the rules do.
  const { reputation } = policyOf(origin);
  if (reputation === 0) return;
  for (const key of Object.values(sender ?? {})) {
    const known = add(tallies.senders, key, label, reputation);
    if (origin === 'user' && time >= (known.lastWord?.time ?? 0)) known.lastWord = { label, time };
  }
  for (const name of hits) add(tallies.rules, name, label, 1);
  tallies.among[label]++;
}

/** Imagined good messages that the rule did not hit, so that a few real ones do not count for too much. */
const PRIOR_HAM = 20;
/** A rule keeps its whole score while good mail makes up less than this share of its hits, with both labels equally common. */
const TOLERATED = 0.1;
const LEAST_WEIGHT = 0.2;

/** The share of its score that a rule against spam keeps for this user, and how many of their good messages it hit. */
export function ruleWeight({ rules, among }: Tallies, name: string): { weight: number; ham: number } {
  const { ham = 0, spam = 0 } = rules.get(name) ?? {};
  // One good message that it hit may have been spam that nobody noticed.
  const [hamRate, spamRate] = [Math.max(0, ham - 1) / (among.ham + PRIOR_HAM), (spam + 1) / (among.spam + 2)];
  const excess = Math.max(0, hamRate / (hamRate + spamRate) - TOLERATED);
  return { weight: Math.max(LEAST_WEIGHT, 1 - 2 * excess), ham };
}

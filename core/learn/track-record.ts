// How much say the learner has earned. Each lesson is predicted before it is learned, so the logits of those
// predictions show where this user's good mail and spam fall when they are new, and how far apart they lie.
//
// The constants were chosen on the fitting halves of the benchmark's mail: see docs/accuracy.md.

import type { Layout } from './features.ts';
import type { Label } from './lesson.ts';
import { clamp } from './view-model.ts';

/** One extreme logit must not drag the mean. */
const MAX_LOGIT = 8;
/** The boundary lies at this share of the sum of the two means: between them, and a little nearer to zero. */
const BOUNDARY_SHARE = 0.46;
/** With little good mail of its layout, a logit must pass the boundary by this much, divided by the root of its number. */
const MARGIN = 4;
/** The steeper slope of a mature model needs a margin too. It rises to this, and is halfway at 150 spam. */
const [LAST_MARGIN, MARGIN_HALFWAY] = [1.8, 150];
/** Within the margin it counts for next to nothing, but enough to rank messages by. */
const WITHIN_MARGIN = 0.02;
/** Log-odds for each unit of logit. It rises from the first to the second, and is halfway at 300 spam. */
const [FIRST_SLOPE, LAST_SLOPE, SLOPE_HALFWAY] = [1.8, 5, 300];
/** The most log-odds of spam. Half is reached at 24 good messages of the same layout. */
const [MOST, MOST_HALFWAY] = [12, 24];
/** At this share of features that good mail lacks, the learner's say is halved. */
const UNLIKE_HALFWAY = 1 / 15;
/** Points for each unit of log-odds of ham, and the most that they take off. Half counts at 15 spam. */
const [GOOD_SLOPE, MOST_GOOD, GOOD_HALFWAY] = [0.2, 4, 15];
/** Log-odds of ham up to this take nothing off: spam of a new kind often falls just on the good side. */
const GOOD_MARGIN = 2;

interface Side {
  /** How many lessons have this label. */
  count: number;
  /** The logits' weighted sum, and the sum of the weights. A later lesson weighs more: it met a more mature model. */
  sum: number;
  weight: number;
}

export interface TrackRecord extends Record<Label, Side> {
  readonly hamByLayout: Record<Layout, number>;
}

export const emptyRecord = (): TrackRecord => ({
  ham: { count: 0, sum: 0, weight: 0 },
  spam: { count: 0, sum: 0, weight: 0 },
  hamByLayout: { plain: 0, rich: 0 },
});

/** `logit` is what the model made of the lesson before it learned it. */
export function notePrediction(record: TrackRecord, label: Label, logit: number, layout: Layout): void {
  // A model that has seen only one label has shown nothing.
  const counts = record.ham.count > 0 && record.spam.count > 0;
  const side = record[label];
  side.count++;
  if (label === 'ham') record.hamByLayout[layout]++;
  if (!counts) return;
  side.sum += side.count * clamp(logit, -MAX_LOGIT, MAX_LOGIT);
  side.weight += side.count;
}

/** With fewer good lessons than this, the learner's points cannot reach the threshold. */
export const hamNeededFor = (threshold: number): number =>
  Math.ceil((threshold * MOST_HALFWAY) / (MOST - Math.min(threshold, MOST - 1)));

const rising = (count: number, halfway: number): number => count / (count + halfway);

/**
 * How well the user's good lessons cover a message. If they have taught spam of its kind, such as newsletters, but
 * little that is good, the model cannot tell the two apart, however sure it is. It then keeps quiet.
 */
export interface Coverage {
  readonly layout: Layout;
  /** Of its features that are typical of spam, the share that the good mail lacks. */
  readonly unlikeHam: number;
}

/** The log-odds of spam that the record justifies for a logit, and the points that they are worth. */
export function earnedSay(
  { ham, spam, hamByLayout }: TrackRecord,
  logit: number,
  { layout, unlikeHam }: Coverage,
): { logOdds: number; points: number } {
  const [hamMean, spamMean] = [ham.sum / (ham.weight || 1), spam.sum / (spam.weight || 1)];
  const skill = rising(Math.max(0, spamMean - hamMean) ** 2, 0.25) * rising(spam.count, 1);
  const slope = skill * (FIRST_SLOPE + (LAST_SLOPE - FIRST_SLOPE) * rising(spam.count, SLOPE_HALFWAY));
  const distance = logit - BOUNDARY_SHARE * (hamMean + spamMean);
  if (distance < 0) {
    const logOdds = slope * distance;
    const points = GOOD_SLOPE * rising(spam.count, GOOD_HALFWAY) * Math.min(0, logOdds + GOOD_MARGIN);
    return { logOdds, points: Math.max(-MOST_GOOD, points) };
  }
  const hamOfKind = hamByLayout[layout];
  const margin = MARGIN / Math.sqrt(hamOfKind + 1) + LAST_MARGIN * rising(spam.count, MARGIN_HALFWAY);
  const beyond = slope * Math.max(WITHIN_MARGIN * distance, distance - margin);
  const logOdds = Math.min(beyond, MOST * rising(hamOfKind, MOST_HALFWAY)) / (1 + (unlikeHam / UNLIKE_HALFWAY) ** 1.3);
  return { logOdds, points: logOdds };
}

// How much say the learner has earned. Each lesson is predicted before it is learned, so the logits of those
// predictions show where this user's good mail and spam fall when they are new, and how far apart they lie.
//
// The constants were chosen on the fitting halves of the benchmark's mail: see docs/accuracy.md.

import type { Label } from './lesson.ts';

/** One extreme logit must not drag the mean. */
const MAX_LOGIT = 8;
/** The boundary lies at this share of the sum of the two means: between them, and a little nearer to zero. */
const BOUNDARY_SHARE = 0.46;
/** With little good mail to go by, a logit must pass the boundary by this much, divided by the root of its number. */
const MARGIN = 3;
/** The steeper slope of a mature model needs a margin too. It rises to this, and is halfway at 150 spam. */
const [LAST_MARGIN, MARGIN_HALFWAY] = [2, 150];
/** Within the margin it counts for next to nothing, but enough to rank messages by. */
const WITHIN_MARGIN = 0.02;
/** Log-odds for each unit of logit. It rises from the first to the second, and is halfway at 300 spam. */
const [FIRST_SLOPE, LAST_SLOPE, SLOPE_HALFWAY] = [1.8, 5, 300];
/** The most log-odds of spam. Half is reached at 12 good messages, so the learner alone junks nothing before 9. */
const [MOST, MOST_HALFWAY] = [12, 12];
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

export type TrackRecord = Record<Label, Side>;

export const emptyRecord = (): TrackRecord => ({
  ham: { count: 0, sum: 0, weight: 0 },
  spam: { count: 0, sum: 0, weight: 0 },
});

/** `logit` is what the model made of the lesson before it learned it. */
export function notePrediction(record: TrackRecord, label: Label, logit: number): void {
  // A model that has seen only one label has shown nothing.
  const counts = record.ham.count > 0 && record.spam.count > 0;
  const side = record[label];
  side.count++;
  if (!counts) return;
  side.sum += side.count * Math.max(-MAX_LOGIT, Math.min(MAX_LOGIT, logit));
  side.weight += side.count;
}

const rising = (count: number, halfway: number): number => count / (count + halfway);

/**
 * The log-odds of spam that the record justifies for a logit, and the points that they are worth.
 * `unlikeHam` is high for a kind of mail, such as newsletters, of which the user has taught spam but nothing good.
 * The model then cannot tell good mail of that kind from bad, however sure it is, and so it keeps quiet.
 */
export function earnedSay(
  { ham, spam }: TrackRecord,
  logit: number,
  unlikeHam: number,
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
  const margin = MARGIN / Math.sqrt(ham.count + 1) + LAST_MARGIN * rising(spam.count, MARGIN_HALFWAY);
  const beyond = slope * Math.max(WITHIN_MARGIN * distance, distance - margin);
  const logOdds = Math.min(beyond, MOST * rising(ham.count, MOST_HALFWAY)) / (1 + (unlikeHam / UNLIKE_HALFWAY) ** 1.3);
  return { logOdds, points: logOdds };
}

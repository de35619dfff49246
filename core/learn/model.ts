// The classifier: one logistic regression for each view of a message (see features.ts). It goes by the mean of their
// logits. The views are trained separately so that each must classify by itself; a joint model would lean on whichever
// view is easiest.

import { type Features, layoutOf, STRUCTURAL_VIEWS, VIEWS, WORD_VIEW } from './features.ts';
import type { Label } from './lesson.ts';
import { earnedSay, emptyRecord, notePrediction, type TrackRecord } from './track-record.ts';
import { clamp, FrozenView, sigmoid, TrainableView, type ViewModel } from './view-model.ts';

const CALIBRATION_RATE = 0.02;
const [MIN_SLOPE, MAX_SLOPE, MAX_OFFSET] = [0.5, 4, 1];
/**
 * The assumed share of wrong labels, since people click the wrong button. A lesson that contradicts a confident
 * prediction is given less weight, but never less than `MIN_TRUST`.
 */
const WRONG_LESSONS = 0.04;
const MIN_TRUST = 0.05;

/**
 * From 0 to 1, how surely a message repeats the user's spam, and is not merely the same kind of mail. `share` is the
 * share of its words that are typical of that spam and missing from the good mail. Good mail stays under a fifth.
 */
const likeCampaign = (share: number): number => clamp((share - 0.2) / 0.15, 0, 1);

const SIZES = VIEWS.map(({ bits }) => 2 ** bits);
/** The length of the array that holds a frozen model's features. */
export const FROZEN_WORDS = SIZES.reduce((sum, size) => sum + size);

function wordsOfViews(words: Int32Array): Int32Array[] {
  let end = 0;
  return SIZES.map((size) => {
    end += size;
    return words.subarray(end - size, end);
  });
}

export interface Prediction {
  readonly probability: number;
  /** What the prediction is worth as a score. Present if the say that the learner has earned was asked for. */
  readonly points?: number;
  /** For each view, what each of its features added to the log-odds. Empty for a view of n-grams. */
  readonly shares: readonly Float32Array[];
}

/** All of a model but its features. It is plain data. */
export interface ModelState {
  readonly learned: Record<Label, number>;
  /** Platt scaling from the mean logit to log-odds, fitted to the prediction made before each lesson is learned. */
  slope: number;
  offset: number;
  readonly record: TrackRecord;
}

export class Model<View extends ViewModel = ViewModel> {
  constructor(
    readonly views: readonly View[],
    readonly state: ModelState,
  ) {}

  /** `words` is what `freezeInto` filled. It is not copied. */
  static frozen(words: Int32Array, state: ModelState): Model {
    return new Model(
      wordsOfViews(words).map((part) => new FrozenView(part)),
      state,
    );
  }

  /** With `earned`, the probability is held back to what the track record justifies, and comes with its points. */
  predict(features: Features, earned = false): Prediction {
    const { learned, slope, offset, record } = this.state;
    let [logit, unlikeHam, sameWords] = [0, 0, 0];
    const shares = this.views.map((model, view) => {
      const indexes = features[view] as Uint32Array;
      logit += model.weigh(indexes, learned) / VIEWS.length;
      if (earned && STRUCTURAL_VIEWS.includes(view)) {
        const { typical, lacking } = model.typicalOfSpam(indexes.length, learned);
        unlikeHam += lacking / (typical + 1) / STRUCTURAL_VIEWS.length;
      }
      if (earned && view === WORD_VIEW)
        sameWords = model.typicalOfSpam(indexes.length, learned).lacking / (indexes.length + 1);
      const shares = model.shares('run' in (VIEWS[view] ?? {}) ? 0 : indexes.length);
      for (let at = 0; at < shares.length; at++) (shares[at] as number) *= slope / VIEWS.length;
      return shares;
    });
    if (!earned) return { probability: sigmoid(slope * logit + offset), shares };
    const { logOdds, points } = earnedSay(record, logit, {
      layout: layoutOf(features),
      unlikeHam: unlikeHam * (1 - likeCampaign(sameWords)),
    });
    return { probability: sigmoid(logOdds), points, shares };
  }
}

export class TrainableModel extends Model<TrainableView> {
  /** Makes an untrained model, or a copy of `start`. */
  constructor(start?: TrainableModel) {
    super(
      SIZES.map((size, view) => new TrainableView(size, start?.views[view])),
      structuredClone(start?.state) ?? { learned: { ham: 0, spam: 0 }, slope: 1, offset: 0, record: emptyRecord() },
    );
  }

  /** A lesson of less `weight` moves the model less. Only one that `isTest` counts towards the track record. */
  learn(features: Features, label: Label, { weight = 1, isTest = true } = {}): void {
    const { state } = this;
    const { learned } = state;
    const logits = this.views.map((model, view) => model.weigh(features[view] as Uint32Array, learned));
    const mean = logits.reduce((sum, logit) => sum + logit) / VIEWS.length;
    const error = Number(label === 'spam') - sigmoid(state.slope * mean + state.offset);
    const odds = ((1 - WRONG_LESSONS) * (1 - Math.abs(error))) / (WRONG_LESSONS * Math.abs(error));
    const trust = weight * Math.max(MIN_TRUST, 1 - 1 / (1 + odds));
    for (const [view, model] of this.views.entries()) model.teach(features[view] as Uint32Array, label, learned, trust);
    learned[label]++;
    state.slope = clamp(state.slope + CALIBRATION_RATE * trust * error * mean, MIN_SLOPE, MAX_SLOPE);
    state.offset = clamp(state.offset + CALIBRATION_RATE * trust * error, -MAX_OFFSET, MAX_OFFSET);
    if (isTest) notePrediction(state.record, label, mean, layoutOf(features));
  }

  /** `words` has FROZEN_WORDS entries. */
  freezeInto(words: Int32Array): void {
    for (const [view, part] of wordsOfViews(words).entries()) this.views[view]?.freezeInto(part);
  }
}

// The classifier: one logistic regression for each view of a message (see features.ts), trained online with AdaGrad.
// The prediction is the calibrated mean of their logits. The views are trained separately so that each must classify by
// itself; a joint model would lean on whichever view is easiest.
//
// A feature's input value, its strength, grows with its rarity and with how lopsided its ham and spam counts are.

import { type Features, VIEWS } from './features.ts';
import type { Label } from './lesson.ts';

const RATE = 1.5;
const SMOOTHING = 1e-4;
/** A false positive costs more than a false negative, so errors on ham are multiplied by this. */
const HAM_WEIGHT = 1.5;
const NEUTRAL_WEIGHT = 0.7;
const NEGLIGIBLE_ERROR = 0.002;
const CALIBRATION_RATE = 0.02;
const [MIN_SLOPE, MAX_SLOPE, MAX_OFFSET] = [0.5, 4, 1];
/**
 * The assumed share of wrong labels, since people click the wrong button. A lesson that contradicts a confident
 * prediction is given less weight, but never less than `MIN_TRUST`.
 */
const WRONG_LESSONS = 0.04;
const MIN_TRUST = 0.05;

/**
 * Each feature takes three adjacent 32-bit words, so that one cache miss fetches all: its weight, its sum of squared
 * gradients, and its 16-bit ham and spam counts.
 */
const STRIDE = 3;
const MAX_COUNT = 0xffff;
const LOG = Float32Array.from({ length: 4096 }, (_, count) => Math.log(count + 1));
const logOfOneMore = (count: number): number => (count < LOG.length ? (LOG[count] as number) : Math.log(count + 1));

const clamp = (value: number, min: number, max: number): number => Math.min(max, Math.max(min, value));
const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));

/** Scratch space that `weigh` fills with the strength of each feature. */
const strengths = new Float32Array(Math.max(...VIEWS.map(({ limit }) => limit)));

/** Caches log(count × scale + 1) until the scale changes. */
class ScaledLogs {
  readonly #known = new Float64Array(LOG.length);
  #scale = Number.NaN;

  rescale(scale: number): void {
    if (scale !== this.#scale) this.#known.fill(-1);
    this.#scale = scale;
  }

  of(count: number): number {
    const known = count < LOG.length ? (this.#known[count] as number) : -1;
    if (known >= 0) return known;
    const log = Math.log(count * this.#scale + 1);
    if (count < LOG.length) this.#known[count] = log;
    return log;
  }
}

const [hamLogs, spamLogs] = [new ScaledLogs(), new ScaledLogs()];
/** Scratch space that `weigh` fills with the weight, and the ham and spam counts, of each feature. */
const weights = new Float32Array(strengths.length);
const bothCounts = new Uint16Array(2 * strengths.length);

class ViewModel {
  readonly numbers: Float32Array;
  readonly counts: Uint16Array;

  constructor(buffer: ArrayBuffer) {
    this.numbers = new Float32Array(buffer);
    this.counts = new Uint16Array(buffer);
  }

  /** Returns this view's logit for the features. Leaves their normalised strengths in `strengths`. */
  weigh(indexes: Uint32Array, learned: Readonly<Record<Label, number>>): number {
    const { numbers, counts } = this;
    const logTotal = Math.log(learned.ham + learned.spam + 5);
    // Counts are scaled as if there had been as much ham as spam in training.
    const hamScale = (2 * (learned.spam + 1)) / (learned.ham + learned.spam + 2);
    hamLogs.rescale(hamScale);
    spamLogs.rescale(2 - hamScale);
    // Nearly all these reads miss the cache. In a loop of their own, the processor can overlap the misses.
    for (let at = 0; at < indexes.length; at++) {
      const slot = (indexes[at] as number) * STRIDE;
      weights[at] = numbers[slot] as number;
      bothCounts[2 * at] = counts[2 * slot + 4] as number;
      bothCounts[2 * at + 1] = counts[2 * slot + 5] as number;
    }
    let sum = 0;
    let squares = 1;
    for (let at = 0; at < indexes.length; at++) {
      const ham = bothCounts[2 * at] as number;
      const spam = bothCounts[2 * at + 1] as number;
      const rarity = logTotal - logOfOneMore(ham + spam);
      const leaning = Math.abs(spamLogs.of(spam) - hamLogs.of(ham));
      const strength = rarity * rarity * (NEUTRAL_WEIGHT + leaning);
      strengths[at] = strength;
      squares += strength * strength;
      sum += strength * (weights[at] as number);
    }
    const length = Math.sqrt(squares);
    for (let at = 0; at < indexes.length; at++) (strengths[at] as number) /= length;
    return sum / length;
  }

  /** Takes one gradient step. `weigh` must just have been called with the same indexes, to fill `strengths`. */
  teach(indexes: Uint32Array, label: Label, logit: number, trust: number): void {
    const { numbers, counts } = this;
    const error = trust * (label === 'spam' ? 1 - sigmoid(logit) : -HAM_WEIGHT * sigmoid(logit));
    const moves = Math.abs(error) >= NEGLIGIBLE_ERROR;
    const side = label === 'spam' ? 5 : 4;
    for (let at = 0; at < indexes.length; at++) {
      const slot = (indexes[at] as number) * STRIDE;
      counts[2 * slot + side] = Math.min(MAX_COUNT, (counts[2 * slot + side] as number) + 1);
      if (!moves) continue;
      const gradient = error * (strengths[at] as number);
      const squares = (numbers[slot + 1] as number) + gradient * gradient;
      numbers[slot + 1] = squares;
      (numbers[slot] as number) += (RATE * gradient) / Math.sqrt(squares + SMOOTHING);
    }
  }
}

export interface Prediction {
  readonly probability: number;
  /** For each view, what each of its features added to the log-odds. Empty for a view of n-grams. */
  readonly shares: readonly Float32Array[];
}

export class Model {
  readonly learned: Record<Label, number>;
  readonly #views: readonly ViewModel[];
  /**
   * Platt scaling from the mean logit to log-odds. It is fitted to the prediction made before each lesson is learned.
   */
  #slope: number;
  #offset: number;

  /** Makes an untrained model, or a copy of `start`. */
  constructor(start?: Model) {
    this.learned = { ham: 0, spam: 0, ...start?.learned };
    this.#slope = start ? start.#slope : 1;
    this.#offset = start ? start.#offset : 0;
    this.#views = VIEWS.map(({ bits }, view) => {
      const numbers = start ? start.#views[view]?.numbers.slice() : undefined;
      return new ViewModel((numbers ?? new Float32Array(STRIDE * 2 ** bits)).buffer);
    });
  }

  predict(features: Features): Prediction {
    const scale = this.#slope / VIEWS.length;
    let logOdds = this.#offset;
    const shares = this.#views.map((model, view) => {
      const indexes = features[view] as Uint32Array;
      logOdds += scale * model.weigh(indexes, this.learned);
      const shares = strengths.slice(0, 'run' in (VIEWS[view] ?? {}) ? 0 : indexes.length);
      for (let at = 0; at < shares.length; at++) (shares[at] as number) *= scale * (weights[at] as number);
      return shares;
    });
    return { probability: sigmoid(logOdds), shares };
  }

  timesSeen(view: number, index: number): Record<Label, number> {
    const [ham = 0, spam = 0] =
      this.#views[view]?.counts.subarray(2 * STRIDE * index + 4, 2 * STRIDE * index + 6) ?? [];
    return { ham, spam };
  }

  learn(features: Features, label: Label): void {
    const weigh = (model: ViewModel, view: number): number => model.weigh(features[view] as Uint32Array, this.learned);
    const mean = this.#views.map(weigh).reduce((sum, logit) => sum + logit) / VIEWS.length;
    const error = Number(label === 'spam') - sigmoid(this.#slope * mean + this.#offset);
    const odds = ((1 - WRONG_LESSONS) * (1 - Math.abs(error))) / (WRONG_LESSONS * Math.abs(error));
    const trust = Math.max(MIN_TRUST, 1 - 1 / (1 + odds));
    for (const [view, model] of this.#views.entries())
      model.teach(features[view] as Uint32Array, label, weigh(model, view), trust);
    this.learned[label]++;
    this.#slope = clamp(this.#slope + CALIBRATION_RATE * trust * error * mean, MIN_SLOPE, MAX_SLOPE);
    this.#offset = clamp(this.#offset + CALIBRATION_RATE * trust * error, -MAX_OFFSET, MAX_OFFSET);
  }
}

// The logistic regression for one view of a message (see features.ts), in two forms: one that is trained online with
// AdaGrad, and a frozen one, a third of the size, that only predicts.
//
// A feature's input value, its strength, grows with its rarity and with how lopsided its ham and spam counts are.

import { VIEWS } from './features.ts';
import type { Label } from './lesson.ts';

const RATE = 2.5;
const SMOOTHING = 1e-3;
const NEUTRAL_WEIGHT = 0.7;
const NEGLIGIBLE_ERROR = 0.002;
/** A feature is typical of spam if this share of the spam has it. Good mail lacks it if it is this much rarer there. */
const [TYPICAL_SHARE, RARER] = [0.4, 20];

const LOG = Float32Array.from({ length: 4096 }, (_, count) => Math.log(count + 1));
const logOfOneMore = (count: number): number => (count < LOG.length ? (LOG[count] as number) : Math.log(count + 1));

export const clamp = (value: number, min: number, max: number): number => Math.min(max, Math.max(min, value));
export const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));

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

export type Counts = Readonly<Record<Label, number>>;

export abstract class ViewModel {
  /**
   * Copies the features' weights and counts to the scratch space. Nearly all these reads miss the cache, and in a loop
   * of their own the processor can overlap the misses.
   */
  protected abstract gather(indexes: Uint32Array): void;

  /** Returns this view's logit for the features. The methods below refer to the features of the last such call. */
  weigh(indexes: Uint32Array, learned: Counts): number {
    const logTotal = Math.log(learned.ham + learned.spam + 5);
    // Counts are scaled as if there had been as much ham as spam in training.
    const hamScale = (2 * (learned.spam + 1)) / (learned.ham + learned.spam + 2);
    hamLogs.rescale(hamScale);
    spamLogs.rescale(2 - hamScale);
    this.gather(indexes);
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

  /** What each of the first `count` features added to the logit. */
  shares(count: number): Float32Array {
    const shares = strengths.slice(0, count);
    for (let at = 0; at < count; at++) (shares[at] as number) *= weights[at] as number;
    return shares;
  }

  /** How many of the first `count` features are typical of spam, and how many of those the good mail lacks. */
  typicalOfSpam(count: number, learned: Counts): { typical: number; lacking: number } {
    const least = Math.max(2, TYPICAL_SHARE * learned.spam);
    let [typical, lacking] = [0, 0];
    for (let at = 0; at < count; at++) {
      const spam = bothCounts[2 * at + 1] as number;
      if (spam < least) continue;
      typical++;
      if (RARER * (bothCounts[2 * at] as number) * learned.spam < spam * learned.ham) lacking++;
    }
    return { typical, lacking };
  }

  timesSeen(index: number): Counts {
    this.gather(Uint32Array.of(index));
    return { ham: bothCounts[0] as number, spam: bothCounts[1] as number };
  }
}

/** A frozen feature is one 32-bit word: its weight in 16 bits, in these units, and a byte for each count. */
const WEIGHT_UNIT = 1 / 1024;
/** The count that each byte stands for: exact up to 128, and then in steps of about 5%. */
const COUNTS = Uint16Array.from({ length: 256 }, (_, code) => (code <= 128 ? code : 128 * 1.05 ** (code - 128)));
const codeOf = (count: number): number =>
  count <= 128 ? count : Math.min(255, 128 + Math.round(Math.log(count / 128) / Math.log(1.05)));

export class FrozenView extends ViewModel {
  constructor(readonly words: Int32Array) {
    super();
  }

  protected gather(indexes: Uint32Array): void {
    const { words } = this;
    for (let at = 0; at < indexes.length; at++) {
      const word = words[indexes[at] as number] as number;
      weights[at] = (word >> 16) * WEIGHT_UNIT;
      bothCounts[2 * at] = COUNTS[word & 0xff] as number;
      bothCounts[2 * at + 1] = COUNTS[(word >> 8) & 0xff] as number;
    }
  }
}

/**
 * A trainable feature takes three adjacent 32-bit words, so that one cache miss fetches all: its weight, its sum of
 * squared gradients, and its 16-bit ham and spam counts.
 */
const STRIDE = 3;
const MAX_COUNT = 0xffff;

export class TrainableView extends ViewModel {
  readonly #numbers: Float32Array;
  readonly #counts: Uint16Array;

  /** Makes an untrained view of `size` features, or a copy of `start`. */
  constructor(size: number, start?: TrainableView) {
    super();
    this.#counts = start ? start.#counts.slice() : new Uint16Array(2 * STRIDE * size);
    this.#numbers = new Float32Array(this.#counts.buffer);
  }

  protected gather(indexes: Uint32Array): void {
    const [numbers, counts] = [this.#numbers, this.#counts];
    for (let at = 0; at < indexes.length; at++) {
      const slot = (indexes[at] as number) * STRIDE;
      weights[at] = numbers[slot] as number;
      bothCounts[2 * at] = counts[2 * slot + 4] as number;
      bothCounts[2 * at + 1] = counts[2 * slot + 5] as number;
    }
  }

  /** Takes one gradient step, scaled by `trust`. */
  teach(indexes: Uint32Array, label: Label, learned: Counts, trust: number): void {
    const [numbers, counts] = [this.#numbers, this.#counts];
    const error = trust * (Number(label === 'spam') - sigmoid(this.weigh(indexes, learned)));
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

  /** Fills `words` for a FrozenView. */
  freezeInto(words: Int32Array): void {
    const [numbers, counts] = [this.#numbers, this.#counts];
    for (let index = 0, slot = 0; index < words.length; index++, slot += STRIDE) {
      const weight = clamp(Math.round((numbers[slot] as number) / WEIGHT_UNIT), -0x7fff, 0x7fff);
      words[index] =
        (weight << 16) | (codeOf(counts[2 * slot + 5] as number) << 8) | codeOf(counts[2 * slot + 4] as number);
    }
  }
}

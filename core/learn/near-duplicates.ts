// Recognises near-duplicates of messages that a user has marked as spam or ham, by comparing MinHash samples of their
// features. The model needs many examples to become sure, but a user expects one correction to catch the next copy.

import { type Features, HEADER_VIEW, VIEWS, WORD_VIEW } from './features.ts';
import type { Label } from './lesson.ts';

/** How many of a message's lowest feature hashes are kept. They are a uniform sample of its features (MinHash). */
const SAMPLE = 64;
/** A message is indexed under this many of its lowest word hashes. */
const KEYS = 6;
const MIN_WORDS = 8;
/**
 * The least Jaccard similarity of near-duplicates. The header must be similar too: a forgery copies a real message's
 * text, and neither of the two may inherit the other's label.
 */
const [MIN_TEXT_LIKENESS, MIN_HEADER_LIKENESS] = [0.6, 0.5];

function sampleOf(features: Features, view: number): Uint32Array {
  const all = features[view] as Uint32Array;
  // Hashes are uniform, so those below this bound nearly always fill the sample, and are far fewer to sort.
  const bound = (1.5 * SAMPLE * 2 ** (VIEWS[view]?.bits ?? 0)) / all.length;
  const low: number[] = [];
  for (let at = 0; at < all.length; at++) if ((all[at] as number) < bound) low.push(all[at] as number);
  return new Uint32Array(low.length >= SAMPLE ? low : all).sort().slice(0, SAMPLE);
}

/** Whether the Jaccard similarity of two sets, estimated from their sorted samples, is at least `least`. */
function areAlike(a: Uint32Array, b: Uint32Array, least: number): boolean {
  const mostApart = SAMPLE * (1 - least);
  let i = 0;
  let j = 0;
  let common = 0;
  let taken = 0;
  for (; taken < SAMPLE && i < a.length && j < b.length; taken++) {
    if (taken - common > mostApart) return false;
    const difference = (a[i] as number) - (b[j] as number);
    if (difference === 0) common++;
    if (difference <= 0) i++;
    if (difference >= 0) j++;
  }
  return common / (Math.min(SAMPLE, taken + a.length - i + b.length - j) || 1) >= least;
}

export interface Example {
  readonly words: Uint32Array;
  readonly header: Uint32Array;
  readonly label: Label;
  readonly time: number;
}

/** A sample's bitmap has one bit set for each hash. Words hold 30 bits, so that V8 stores them as small integers. */
const [MAP_WORDS, MAP_BITS] = [8, 30];

function bitmapOf(sample: Uint32Array): number[] {
  const bitmap = new Array<number>(MAP_WORDS).fill(0);
  for (const hash of sample) (bitmap[hash % MAP_WORDS] as number) |= 1 << (Math.floor(hash / MAP_WORDS) % MAP_BITS);
  return bitmap;
}

function bitsIn(word: number): number {
  const pairs = word - ((word >> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >> 2) & 0x33333333);
  return Math.imul((fours + (fours >> 4)) & 0x0f0f0f0f, 0x01010101) >> 24;
}

/** The examples indexed under one hash. For the hash of a common word, there can be thousands. */
interface Bucket {
  readonly examples: Example[];
  /** The examples' bitmaps, concatenated. Comparing these rules out most examples without a cache miss for each. */
  readonly bitmaps: number[];
}

export function exampleOf(features: Features, label: Label, time: number): Example {
  return { words: sampleOf(features, WORD_VIEW), header: sampleOf(features, HEADER_VIEW), label, time };
}

export class NearDuplicates {
  readonly examples: Example[] = [];
  readonly #byKey = new Map<number, Bucket>();

  add(example: Example): void {
    const [{ words }, bitmap] = [example, bitmapOf(example.words)];
    this.examples.push(example);
    for (const key of words.length >= MIN_WORDS ? words.subarray(0, KEYS) : []) {
      const bucket = this.#byKey.get(key) ?? { examples: [], bitmaps: [] };
      this.#byKey.set(key, bucket);
      bucket.examples.push(example);
      bucket.bitmaps.push(...bitmap);
    }
  }

  /** The label of the newest example of which the message is a near-duplicate. */
  labelOf(features: Features): Label | undefined {
    const words = sampleOf(features, WORD_VIEW);
    const bitmap = bitmapOf(words);
    let header: Uint32Array | undefined;
    let newest: Example | undefined;
    for (const key of words.subarray(0, KEYS)) {
      const { examples = [], bitmaps = [] } = this.#byKey.get(key) ?? {};
      for (let at = 0; at < examples.length; at++) {
        let lacking = 0;
        for (let word = 0; word < MAP_WORDS; word++)
          lacking += bitsIn((bitmap[word] as number) & ~(bitmaps[MAP_WORDS * at + word] as number));
        if (lacking > SAMPLE * (1 - MIN_TEXT_LIKENESS)) continue;
        const example = examples[at] as Example;
        if (example.time <= (newest?.time ?? -Infinity) || !areAlike(words, example.words, MIN_TEXT_LIKENESS)) continue;
        header ??= sampleOf(features, HEADER_VIEW);
        if (areAlike(header, example.header, MIN_HEADER_LIKENESS)) newest = example;
      }
    }
    return newest?.label;
  }
}

// The messages that a person has judged, by outline, to know the next copy of one at once.
// A model needs many lessons to be sure; a user expects one to be enough.

import { type Features, HEADER_VIEW, VIEWS, WORD_VIEW } from './features.ts';
import type { Label } from './lesson.ts';

/** The lowest hashes of a set are a fair sample of it (MinHash). */
const SAMPLE = 64;
const KEYS = 6;
const MIN_WORDS = 8;
/** The header must agree too: a forgery copies a real message's text, and must not inherit its verdict or pass on its own. */
const [MIN_TEXT_LIKENESS, MIN_HEADER_LIKENESS] = [0.6, 0.5];

interface Outline {
  readonly words: Uint32Array;
  readonly header: Uint32Array;
}

function sampleOf(features: Features, view: number): Uint32Array {
  const all = features[view] as Uint32Array;
  // Hashes are spread evenly, so those under this bound are nearly always enough, and far fewer to sort.
  const bound = (1.5 * SAMPLE * 2 ** (VIEWS[view]?.bits ?? 0)) / all.length;
  const low: number[] = [];
  for (let at = 0; at < all.length; at++) if ((all[at] as number) < bound) low.push(all[at] as number);
  return new Uint32Array(low.length >= SAMPLE ? low : all).sort().slice(0, SAMPLE);
}

function outlineOf(features: Features): Outline {
  return { words: sampleOf(features, WORD_VIEW), header: sampleOf(features, HEADER_VIEW) };
}

/** Whether, by their samples, two sets have at least that share of all their features in common. */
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

interface Example extends Outline {
  readonly label: Label;
  readonly time: number;
}

export class Examples {
  readonly #byKey = new Map<number, Example[]>();

  add(features: Features, label: Label, time: number): void {
    const example = { ...outlineOf(features), label, time };
    for (const key of example.words.length >= MIN_WORDS ? example.words.subarray(0, KEYS) : []) {
      const sharing = this.#byKey.get(key);
      if (sharing) sharing.push(example);
      else this.#byKey.set(key, [example]);
    }
  }

  /** The label of the newest example that the message is nearly a copy of. */
  labelOf(features: Features): Label | undefined {
    const { words, header } = outlineOf(features);
    let newest: Example | undefined;
    for (const key of words.subarray(0, KEYS)) {
      for (const example of this.#byKey.get(key) ?? []) {
        if (example.time <= (newest?.time ?? -Infinity)) continue;
        if (areAlike(words, example.words, MIN_TEXT_LIKENESS) && areAlike(header, example.header, MIN_HEADER_LIKENESS))
          newest = example;
      }
    }
    return newest?.label;
  }
}

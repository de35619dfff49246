// The messages that a person has judged, by outline, to know the next copy of one at once.
// A model needs many lessons to be sure; a user expects one to be enough.

import { type Features, HEADER_VIEW, WORD_VIEW } from './features.ts';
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

function outlineOf(features: Features): Outline {
  const sample = (view: number): Uint32Array => (features[view] as Uint32Array).toSorted().slice(0, SAMPLE);
  return { words: sample(WORD_VIEW), header: sample(HEADER_VIEW) };
}

/** Estimates the share of all their features that two sets have in common. */
function likeness(a: Uint32Array, b: Uint32Array): number {
  let [i, j, common, taken] = [0, 0, 0, 0];
  for (; taken < SAMPLE && (i < a.length || j < b.length); taken++) {
    const [x, y] = [a[i] ?? Infinity, b[j] ?? Infinity];
    if (x === y) common++;
    if (x <= y) i++;
    if (y <= x) j++;
  }
  return common / (taken || 1);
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
        if (
          likeness(words, example.words) >= MIN_TEXT_LIKENESS &&
          likeness(header, example.header) >= MIN_HEADER_LIKENESS
        )
          newest = example;
      }
    }
    return newest?.label;
  }
}

// Feature extraction. A message gives several independent sets of hashed features, here called views: its header, its
// words, its character n-grams and so on. The model has one classifier for each view.
//
// Stored lessons hold these hashes, so changing what is extracted, or the hash function, degrades users' training.

import type { Message } from '../message/message.ts';
import { consistencyFeatures } from './consistency-features.ts';
import { headerFeatures, originText, senderText } from './header-features.ts';
import { shapeText, shownText, structureFeatures, vocabularyFeatures, wordFeatures } from './text-features.ts';

/**
 * Receives one feature: `text`, or its slice from `start` to `end`. `kind` says where it was found, and is hashed too.
 */
export type Emit = (kind: string, text: string, start?: number, end?: number) => void;

export type IgnoredHeaders = ReadonlySet<string>;

/**
 * A view either emits named features, or consists of the character n-grams of some text, with n = `run`. Its hashes
 * have `bits` bits, and it keeps the first `limit` distinct ones.
 */
type View = { readonly bits: number; readonly limit: number } & (
  | { extract(message: Message, emit: Emit, ignored: IgnoredHeaders): void }
  | { readonly run: 4 | 5; text(message: Message, ignored: IgnoredHeaders): string }
);

export const VIEWS: readonly View[] = [
  { bits: 16, limit: 600, extract: headerFeatures },
  { bits: 18, limit: 1500, extract: wordFeatures },
  {
    bits: 16,
    limit: 600,
    extract(message, emit, ignored) {
      consistencyFeatures(message, emit, ignored);
      structureFeatures(message, emit);
    },
  },
  { bits: 17, limit: 1500, extract: vocabularyFeatures },
  // Character n-grams catch what words miss: odd spellings, layout, and text chopped up to fool a tokenizer.
  { bits: 16, limit: 1000, run: 4, text: senderText },
  { bits: 17, limit: 2000, run: 4, text: shownText },
  { bits: 16, limit: 400, run: 4, text: originText },
  { bits: 16, limit: 1200, run: 5, text: shapeText },
];

export const [HEADER_VIEW, WORD_VIEW] = [0, 1];
const LAYOUT_VIEW = 2;
/** The views that show what kind of mail a message is, whatever it says: its header, its structure and its shape. */
export const STRUCTURAL_VIEWS = [HEADER_VIEW, LAYOUT_VIEW, 7];

/** For each view, its distinct feature hashes. Each is below 2 ** bits, and indexes that view's weights. */
export type Features = readonly Uint32Array[];

export interface Extracted {
  readonly features: Features;
  /** The text behind `features[view][position]`. Undefined for an n-gram, whose text is not kept. */
  nameOf(view: number, position: number): { kind: string; text: string } | undefined;
}

const SEED = 0x811c9dc5 | 0;
const PRIME = 0x01000193;

/** FNV-1a, continuing from `seed`. */
function hashOf(text: string, start: number, end: number, seed: number): number {
  let hash = seed;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ text.charCodeAt(at), PRIME);
  return hash;
}

/** The indexes already taken in the current view. It is a bit set, so that it fits in the processor's cache. */
const seen = new Int32Array(2 ** (Math.max(...VIEWS.map(({ bits }) => bits)) - 5));
const taken = new Uint32Array(1 + Math.max(...VIEWS.map(({ limit }) => limit)));

const indexOf = (hash: number, bits: number): number => Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> (32 - bits);

/** Writes a hash's index to `taken[count]`. Returns 1 if the index is new, and otherwise 0. */
function take(hash: number, bits: number, count: number): number {
  const index = indexOf(hash, bits);
  const word = seen[index >>> 5] as number;
  seen[index >>> 5] = word | (1 << index);
  taken[count] = index;
  return ~(word >>> index) & 1;
}

const PLAIN_TEXT = indexOf(
  hashOf('text/plain', 0, 'text/plain'.length, hashOf('layout', 0, 'layout'.length, SEED)),
  (VIEWS[LAYOUT_VIEW] as View).bits,
);

/** `plain` is one part of plain text; `rich` is HTML or multipart. */
export type Layout = 'plain' | 'rich';

/** It is read from the features, since a stored lesson has nothing else. */
export const layoutOf = (features: Features): Layout =>
  features[LAYOUT_VIEW]?.includes(PLAIN_TEXT) ? 'plain' : 'rich';

function takeRuns(text: string, run: number, bits: number, limit: number): number {
  const step = (hash: number, code: number): number => Math.imul(hash ^ code, PRIME);
  // The hashes of the last one, two, three and four characters, so that each character is read once.
  let one = 0;
  let two = 0;
  let three = 0;
  let four = 0;
  let count = 0;
  for (let at = 0; at < text.length && count < limit; at++) {
    const code = text.charCodeAt(at);
    const five = step(four, code);
    four = step(three, code);
    three = step(two, code);
    two = step(one, code);
    one = step(SEED, code);
    if (at + 1 >= run) count += take(run === 4 ? four : five, bits, count);
  }
  return count;
}

/** Four entries for each named feature: its kind, its text, and the start and end of its slice of that text. */
type Names = (string | number)[];

function collect(view: View, message: Message, ignored: IgnoredHeaders): [Uint32Array, Names] {
  const { bits, limit } = view;
  const names: Names = [];
  seen.fill(0, 0, 2 ** (bits - 5));
  if ('run' in view) return [taken.slice(0, takeRuns(view.text(message, ignored), view.run, bits, limit)), names];
  let count = 0;
  let lastKind = '';
  let seed = SEED;
  const emit: Emit = (kind, text, start = 0, end = text.length) => {
    if (count === limit) return;
    if (kind !== lastKind) seed = hashOf(kind, 0, kind.length, SEED);
    lastKind = kind;
    if (take(hashOf(text, start, end, seed), bits, count) === 0) return;
    count++;
    names.push(kind, text, start, end);
  };
  view.extract(message, emit, ignored);
  return [taken.slice(0, count), names];
}

export function extractFeatures(message: Message, ignored: IgnoredHeaders): Extracted {
  const views = VIEWS.map((view) => collect(view, message, ignored));
  return {
    features: views.map(([indexes]) => indexes),
    nameOf(view, position) {
      const names = views[view]?.[1].slice(4 * position, 4 * position + 4) ?? [];
      const [kind, text, start, end] = names as [string, string, number, number];
      return names.length === 0 ? undefined : { kind, text: text.slice(start, end) };
    },
  };
}

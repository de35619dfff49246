// What the learner sees of a message: several sets of hashed features, each a different view of it.
// Stored lessons hold these hashes, so a change to what is extracted, or to the hash, blunts what users have taught.

import type { Message } from '../message/message.ts';
import { headerFeatures, originText, senderText } from './header-features.ts';
import { shapeText, shownText, structureFeatures, vocabularyFeatures, wordFeatures } from './text-features.ts';
import { traitFeatures } from './trait-features.ts';

/** Takes one feature. `kind` says where it was found, and is part of it. */
export type Emit = (kind: string, text: string) => void;

export type IgnoredHeaders = ReadonlySet<string>;

/** A view has named features, or is every run of a few characters in some text. */
type View = { readonly bits: number; readonly limit: number } & (
  | { extract(message: Message, emit: Emit, ignored: IgnoredHeaders): void }
  | { readonly run: number; text(message: Message, ignored: IgnoredHeaders): string }
);

export const VIEWS: readonly View[] = [
  { bits: 16, limit: 600, extract: headerFeatures },
  { bits: 18, limit: 1500, extract: wordFeatures },
  {
    bits: 16,
    limit: 600,
    extract(message, emit, ignored) {
      traitFeatures(message, emit, ignored);
      structureFeatures(message, emit);
    },
  },
  { bits: 17, limit: 1500, extract: vocabularyFeatures },
  // Runs catch what has no words: odd spellings, layout, and text chopped up to fool a tokenizer.
  { bits: 16, limit: 1000, run: 4, text: senderText },
  { bits: 17, limit: 2000, run: 4, text: shownText },
  { bits: 16, limit: 400, run: 4, text: originText },
  { bits: 16, limit: 1200, run: 5, text: shapeText },
];

export const [HEADER_VIEW, WORD_VIEW] = [0, 1];

/** For each view, indexes below 2 ** bits, once each. */
export type Features = readonly Uint32Array[];

export interface Extracted {
  readonly features: Features;
  /** What the feature at that place in that view is, if it has a name. */
  nameOf(view: number, position: number): { kind: string; text: string } | undefined;
}

/** FNV-1a, going on from `seed`. */
function hashOf(text: string, start: number, end: number, seed = 0x811c9dc5): number {
  let hash = seed;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash;
}

const seen = new Uint8Array(2 ** Math.max(...VIEWS.map(({ bits }) => bits)));

/** Also gives the kind and text of each named feature, in pairs. */
function collect(view: View, message: Message, ignored: IgnoredHeaders): [Uint32Array, string[]] {
  const indexes = new Uint32Array(view.limit);
  const names: string[] = [];
  let count = 0;
  function add(hash: number): boolean {
    const index = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> (32 - view.bits);
    if (seen[index] || count === view.limit) return false;
    seen[index] = 1;
    indexes[count++] = index;
    return true;
  }
  try {
    if ('run' in view) {
      const text = view.text(message, ignored);
      for (let at = 0; at + view.run <= text.length && count < view.limit; at++) add(hashOf(text, at, at + view.run));
    } else {
      view.extract(
        message,
        (kind, text) => add(hashOf(text, 0, text.length, hashOf(kind, 0, kind.length))) && names.push(kind, text),
        ignored,
      );
    }
  } finally {
    for (let at = 0; at < count; at++) seen[indexes[at] as number] = 0;
  }
  return [indexes.slice(0, count), names];
}

export function extractFeatures(message: Message, ignored: IgnoredHeaders): Extracted {
  const views = VIEWS.map((view) => collect(view, message, ignored));
  return {
    features: views.map(([indexes]) => indexes),
    nameOf(view, position) {
      const [kind, text = ''] = views[view]?.[1].slice(2 * position, 2 * position + 2) ?? [];
      return kind === undefined ? undefined : { kind, text };
    },
  };
}

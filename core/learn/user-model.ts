// Everything learned from one user's lessons. It depends on nothing but those lessons and the site's model, so a lesson
// is corrected or forgotten by rebuilding the model without it.

import { deserialize, serialize } from 'node:v8';
import { ServiceKey } from '../scan/scan.ts';
import type { Features } from './features.ts';
import type { LessonInfo } from './lesson.ts';
import { type Label, type LessonContext, policyOf } from './lesson.ts';
import { FROZEN_WORDS, Model, type ModelState, TrainableModel } from './model.ts';
import { type Example, exampleOf, NearDuplicates } from './near-duplicates.ts';
import { emptyTallies, type Tallies, tally } from './tallies.ts';

/**
 * Spreads ham and spam evenly through the training order. People train a folder at a time, and an online model that saw
 * all the spam last would call everything spam.
 */
export function interleaved<T extends LessonInfo>(lessons: readonly T[]): T[] {
  const placed = (['ham', 'spam'] as const).flatMap((side) =>
    lessons
      .filter(({ label }) => label === side)
      .map((lesson, at, all) => ({ lesson, place: (at + 0.5) / all.length })),
  );
  return placed.sort((a, b) => a.place - b.place).map(({ lesson }) => lesson);
}

/** What a scan consults. */
export interface UserModel {
  readonly model: Model;
  readonly tallies: Tallies;
  /** The label that a person gave to a near-duplicate of this message, if there is one. */
  nearDuplicateLabel(features: Features): Label | undefined;
}

/** What follows the features in a frozen model, in V8's serialisation. */
interface FrozenRest {
  readonly state: ModelState;
  readonly tallies: Tallies;
  readonly examples: readonly Example[];
}

export class ModelInTraining implements UserModel {
  readonly model: TrainableModel;
  readonly tallies: Tallies;
  readonly #nearDuplicates = new NearDuplicates();

  /** A user's model starts as a copy of the site's, but for the near-duplicates: see `withSite`. */
  constructor(site?: ModelInTraining) {
    this.model = new TrainableModel(site?.model);
    this.tallies = structuredClone(site?.tallies) ?? emptyTallies();
  }

  learn(features: Features, lesson: LessonInfo, context?: LessonContext): void {
    const { label, origin, time } = lesson;
    // The user's own mail is so easy to tell from spam that predicting it proves nothing.
    this.model.learn(features, label, { weight: policyOf(origin).weight, isTest: origin !== 'sent' });
    if (context) tally(this.tallies, context, lesson);
    if (origin === 'user') this.#nearDuplicates.add(exampleOf(features, label, time));
  }

  nearDuplicateLabel(features: Features): Label | undefined {
    return this.#nearDuplicates.labelOf(features);
  }

  /** Gives bytes for `thaw`, in shared memory so that all threads can use one copy. */
  freeze(): Uint8Array {
    const { model, tallies } = this;
    const rest = serialize({
      state: model.state,
      tallies,
      examples: this.#nearDuplicates.examples,
    } satisfies FrozenRest);
    const bytes = new Uint8Array(new SharedArrayBuffer(4 * FROZEN_WORDS + rest.length));
    model.freezeInto(new Int32Array(bytes.buffer, 0, FROZEN_WORDS));
    bytes.set(rest, 4 * FROZEN_WORDS);
    return bytes;
  }
}

/** The result reads its features from `bytes`, whose offset must be a multiple of four. */
export function thaw(bytes: Uint8Array): UserModel {
  const { state, tallies, examples }: FrozenRest = deserialize(bytes.subarray(4 * FROZEN_WORDS));
  const nearDuplicates = new NearDuplicates();
  for (const example of examples) nearDuplicates.add(example);
  return {
    model: Model.frozen(new Int32Array(bytes.buffer, bytes.byteOffset, FROZEN_WORDS), state),
    tallies,
    nearDuplicateLabel: (features) => nearDuplicates.labelOf(features),
  };
}

/** A message taught to the site is recognised for every user at once, without a rebuild of their models. */
export function withSite(own: UserModel | undefined, site: UserModel | undefined): UserModel | undefined {
  if (!own || !site) return own ?? site;
  return {
    ...own,
    nearDuplicateLabel: (features) => own.nearDuplicateLabel(features) ?? site.nearDuplicateLabel(features),
  };
}

export interface ModelSource {
  /** The model for the scan's user. Undefined if neither they nor the site have any lessons. */
  modelOf(): UserModel | undefined;
  /** Whether the user has written to the address `key`, or has sent a message whose Message-ID is `key`. */
  hasSent(user: string, key: string): boolean;
}

export const MODELS = new ServiceKey<ModelSource>();

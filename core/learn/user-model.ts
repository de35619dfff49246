// Everything learned from one user's lessons. It depends on nothing but those lessons and the site's model, so a lesson
// is corrected or forgotten by rebuilding the model without it.

import { ServiceKey } from '../scan/scan.ts';
import type { Features } from './features.ts';
import type { Label, Origin } from './lesson.ts';
import { Model } from './model.ts';
import { NearDuplicates } from './near-duplicates.ts';

export interface LessonInfo {
  readonly label: Label;
  readonly origin: Origin;
  readonly time: number;
}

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

export class UserModel {
  readonly model: Model;
  readonly #nearDuplicates = new NearDuplicates();

  /** A user's model starts as a copy of the site's. */
  constructor(readonly site?: UserModel) {
    this.model = new Model(site?.model);
  }

  learn(features: Features, { label, origin, time }: LessonInfo): void {
    this.model.learn(features, label);
    if (origin === 'user') this.#nearDuplicates.add(features, label, time);
  }

  /** The label that a person gave to a near-duplicate of this message, if there is one. */
  nearDuplicateLabel(features: Features): Label | undefined {
    return this.#nearDuplicates.labelOf(features) ?? this.site?.nearDuplicateLabel(features);
  }
}

export interface ModelSource {
  /** The user's model, or the site's if `user` is undefined. Undefined if neither has any lessons. */
  modelOf(user: string | undefined): UserModel | undefined;
  /** Whether the user has written to the address `key`, or has sent a message whose Message-ID is `key`. */
  hasSent(user: string, key: string): boolean;
}

export const MODELS = new ServiceKey<ModelSource>();

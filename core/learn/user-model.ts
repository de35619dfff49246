// All that one user's lessons have taught. It is a function of those lessons alone:
// to correct or forget one, it is built again without it, so nothing of the old lesson is left.

import { ServiceKey } from '../scan.ts';
import type { Features } from './features.ts';
import type { Label, Origin } from './lesson.ts';
import { Model } from './model.ts';
import { NearDuplicates } from './near-duplicates.ts';

export interface LessonInfo {
  readonly label: Label;
  readonly origin: Origin;
  readonly time: number;
}

/** People teach a folder at a time, and a model that met all the spam last would call everything spam. */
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

  /** A user's starts from the site's. */
  constructor(readonly site?: UserModel) {
    this.model = new Model(site?.model);
  }

  learn(features: Features, { label, origin, time }: LessonInfo): void {
    this.model.learn(features, label);
    if (origin === 'user') this.#nearDuplicates.add(features, label, time);
  }

  /** What a person said of a message that this one is nearly a copy of. */
  nearDuplicateLabel(features: Features): Label | undefined {
    return this.#nearDuplicates.labelOf(features) ?? this.site?.nearDuplicateLabel(features);
  }
}

export interface ModelSource {
  /** Undefined if neither the user nor the site has any lessons. Without a user, the site's. */
  modelOf(user: string | undefined): UserModel | undefined;
  /** Whether the user has written to that address, or sent the message with that `<id>`. */
  hasSent(user: string, key: string): boolean;
}

export const MODELS = new ServiceKey<ModelSource>();

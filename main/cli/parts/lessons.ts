// What `learn`, `sa-learn` and `spamassassin` share when they teach.

import { Filter } from '../../filter/filter.ts';
import { adoptLessons, NotLearned, Trainer } from '../../filter/trainer.ts';
import type { Users } from '../../filter/users.ts';
import type { Store } from '../../store/store.ts';
import { SAVES_MODELS } from './setup.ts';
import { warnAndFail } from './terminal.ts';
import { withStore } from './with-store.ts';

/** Opens the store for a command that reads or changes lessons. */
export function withLessons<T>(users: Users, work: (store: Store) => Promise<T>): Promise<T> {
  return withStore(users.settings, async ({ store }) => {
    await adoptLessons(users, store);
    return work(store);
  });
}

export function withTrainer<T>(users: Users, work: (trainer: Trainer) => Promise<T>): Promise<T> {
  return withLessons(users, async (store) => {
    const filter = new Filter(users, {}, SAVES_MODELS);
    try {
      const result = await work(new Trainer(users, filter, store));
      // Otherwise each scan would have to build the model, until something saved it.
      await filter.models.catchUp();
      return result;
    } finally {
      await filter.close();
    }
  });
}

/** A message that cannot be learned is named, and makes the exit code 1; the others are still learned. */
export function warnIfNotLearned(path: string, error: unknown): undefined {
  if (!(error instanceof NotLearned)) throw error;
  return warnAndFail(`${path} was not learned: ${error.message}`);
}

// Wires the users, the filter, the trainer and the history together, for the service and for commands that act as it.

import type { Logger } from 'pino';
import { causeOf } from '../program/user-error.ts';
import type { Settings } from '../site/site.ts';
import { openStore, type Store } from '../store/store.ts';
import { Filter, type ScanResult } from './filter.ts';
import { History } from './history.ts';
import { adoptLessons, Trainer } from './trainer.ts';
import { Users } from './users.ts';

export interface Pipeline {
  readonly settings: Settings;
  readonly log: Logger;
  readonly store: Store;
  readonly users: Users;
  readonly filter: Filter;
  readonly trainer: Trainer;
  readonly history: History;
}

/** Declares which parts of the pipeline a module takes, and which parts of the store. All take the settings and the log. */
export type Uses<Part extends keyof Pipeline, Stored extends keyof Store = never> = Pick<
  Pipeline,
  'settings' | 'log' | Part
> & { readonly store: Pick<Store, Stored> };

/** How long mail waits for a model that has just been taught, or is missing. */
const MODEL_PATIENCE_MS = 2000;

function logFaults(log: Logger, { user, summary: { messageId }, verdict, unscanned, rule, cause }: ScanResult): void {
  if (unscanned) log.error({ user, messageId, rule, cause }, unscanned);
  for (const fault of verdict?.faults ?? []) log.warn({ user, messageId, fault }, 'a rule failed');
}

/** Throws UserError if the store cannot be opened. Follow with `closePipeline`. */
export async function openPipeline(settings: Settings, log: Logger): Promise<Pipeline> {
  const store = await openStore(settings.home, settings.config, log);
  const users = new Users(
    settings,
    (user) => store.prefs.layers(user),
    (user) => store.accounts.sharesWith(user),
  );
  // Mail must flow on a full disk too. The next start tries again.
  await adoptLessons(users, store).catch((error) => log.warn({ cause: causeOf(error) }, 'cannot adopt lessons'));
  const filter = new Filter(
    users,
    {
      onNotice: (notice) => log.warn(notice),
      onResult: (result) => logFaults(log, result),
    },
    { patienceMs: MODEL_PATIENCE_MS, saves: true },
  );
  const trainer = new Trainer(users, filter, store);
  return { settings, log, store, users, filter, trainer, history: new History(settings, store.history, trainer, log) };
}

export async function closePipeline({ filter, history, store }: Pipeline): Promise<void> {
  await filter.close();
  history.close();
  await store.close();
}

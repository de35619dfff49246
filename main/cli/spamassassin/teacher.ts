// Lessons for the user of a session, from `sa-learn`, from `spamassassin -r` and from auto-learning.

import type { Label } from '../../../core/learn/lesson.ts';
import { sharedModel } from '../../../core/settings/learner.ts';
import { teach } from '../../learn/teach.ts';
import { unquoteMbox } from '../../mail-files/mbox.ts';
import { ScanPool } from '../../service/pool/pool.ts';
import { openStore, type Store } from '../../store/store.ts';
import { userName } from '../../store/user-name.ts';
import { type Session, warn } from './common-flags.ts';
import type { ExactMail } from './exact-mail.ts';

/** `work` is also told whose model it is. */
export async function withModel<T>(
  { home, site, user }: Session,
  work: (store: Store, owner: string) => Promise<T> | T,
): Promise<T> {
  const store = await openStore(home, site.config);
  try {
    return await work(store, userName(site.config.get(sharedModel) ?? user));
  } finally {
    await store.close();
  }
}

export interface Tally {
  examined: number;
  /** How many lessons were new, or were there to forget. */
  changed: number;
}

export async function learnAll(
  session: Session,
  lessons: AsyncIterable<ExactMail & { readonly label: Label | 'forget' }>,
  { useIgnores = false } = {},
): Promise<Tally> {
  const tally = { examined: 0, changed: 0 };
  await withModel(session, async (store, owner) => {
    const pool = new ScanPool(session.home, session.site);
    try {
      for await (const { path, bytes, gap, label } of lessons) {
        const result = await pool.study(gap ? unquoteMbox(bytes.toString('latin1')) : bytes, []);
        tally.examined++;
        if ('failure' in result) {
          warn(`${path} was not learned: ${result.failure}`);
          process.exitCode = 1;
        } else if (!(useIgnores && result.ignored)) {
          const taken = await teach(store, owner, result.study, label, 'user');
          tally.changed += Number(taken === 'learned' || taken === 'forgotten');
        }
      }
    } finally {
      await pool.stop();
    }
  });
  return tally;
}

// Marks one entry of the history as spam or not spam. Its message is moved and learned if it can be found in the
// mailbox.

import type { Label } from '../../../../core/learn/lesson.ts';
import type { Mailbox } from '../../../mailbox/mailbox.ts';
import { type Reclassification, reclassify } from '../../../mailbox/moves/reclassify.ts';
import type { ActivityEntry } from '../../../store/sqlite/activity.ts';
import { findEntry } from './history-entry.ts';
import type { Call } from './route.ts';

export interface Marking {
  /**
   * `noted` means that only the history was changed: it holds no message to learn from, and the mailbox did not supply
   * one.
   */
  readonly effect: 'moved' | 'learned' | 'noted';
  undo(): Promise<unknown>;
}

/** Moves and learns the entry's message. Returns where it was before, or undefined if it was not found. */
async function reclassifyEntry(mailbox: Mailbox, entry: ActivityEntry, wanted: Reclassification) {
  const found = await findEntry(mailbox, entry);
  if (!found) return undefined;
  const { user, author, subject, messageId, size, spam, score, required, hits } = entry;
  const verdict =
    score === null ? undefined : { spam: spam === true, score, required: required ?? 0, hits, subrules: [] };
  await reclassify(mailbox, found, wanted, { user, summary: { author, subject, messageId, size }, verdict });
  return found.place;
}

export async function mark({ store, mailboxes, session }: Call, entry: ActivityEntry, label: Label): Promise<Marking> {
  const access = mailboxes.of(session, entry.user);
  const note = (said: Label | undefined): void =>
    store.history.label(entry.user, entry.key ? { key: entry.key } : { id: entry.id }, said);
  const place = label === 'spam' ? 'junk' : 'inbox';
  const was = await access?.((mailbox) => reclassifyEntry(mailbox, entry, { label, place }));
  note(label);
  return {
    effect: was === undefined ? 'noted' : was === place || was === 'filed' ? 'learned' : 'moved',
    async undo() {
      const wanted = { label: entry.label ?? undefined, place: was === 'junk' ? 'junk' : 'inbox' } as const;
      if (was) await access?.((mailbox) => reclassifyEntry(mailbox, { ...entry, label }, wanted));
      note(wanted.label);
    },
  };
}

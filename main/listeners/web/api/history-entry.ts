// Looks up an entry of the history, and finds its message in the mailbox.

import { type Found, find } from '../../../mailbox/find.ts';
import type { Mailbox } from '../../../mailbox/mailbox.ts';
import { GLOBAL } from '../../../site/user-name.ts';
import type { ActivityEntry } from '../../../store/sqlite/activity.ts';
import { HttpError } from '../http/error.ts';
import type { Call } from './route.ts';

/** Another user's entry gives the same 404 as one that does not exist. */
export function entryOf({ store, session, user }: Call, id: number): ActivityEntry {
  const entry = store.activityRow(session.role === 'user' ? user : GLOBAL, id);
  if (!entry) throw new HttpError(404, 'there is no such message in the history');
  return entry;
}

export function findEntry(mailbox: Mailbox, entry: ActivityEntry): Promise<Found | undefined> {
  const spam = entry.label ? entry.label === 'spam' : entry.spam === true;
  return find(mailbox, { ...entry, key: entry.key ?? undefined, spam });
}

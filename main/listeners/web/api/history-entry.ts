// From an entry of the history to its message.

import { find, type LocatedMessage } from '../../../mailbox/find.ts';
import type { Mailbox } from '../../../mailbox/mailbox.ts';
import { GLOBAL } from '../../../site/user-name.ts';
import type { FullRow } from '../../../store/sqlite/activity.ts';
import { HttpError } from '../http/error.ts';
import type { Call } from './route.ts';

/** Someone else's is not found, as if there were none. */
export function entryOf({ store, session, user }: Call, id: number): FullRow {
  const entry = store.activityRow(session.role === 'user' ? user : GLOBAL, id);
  if (!entry) throw new HttpError(404, 'there is no such message in the history');
  return entry;
}

export function findEntry(mailbox: Mailbox, entry: FullRow): Promise<LocatedMessage | undefined> {
  const spam = entry.label ? entry.label === 'spam' : entry.spam === true;
  return find(mailbox, { ...entry, key: entry.key ?? undefined, spam });
}

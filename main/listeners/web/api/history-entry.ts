// Acts on one entry of the history: looks it up, finds its message in the mailbox, and marks it as spam or not spam.

import type { Label } from '../../../../core/learn/lesson.ts';
import { UNSURE_KEYWORD } from '../../../imap/mail.ts';
import { find, type LocatedMessage } from '../../../mailbox/find.ts';
import type { Mailbox } from '../../../mailbox/mailbox.ts';
import { type Reclassification, reclassify } from '../../../mailbox/moves/reclassify.ts';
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

export function findEntry(mailbox: Mailbox, entry: ActivityEntry): Promise<LocatedMessage | undefined> {
  const spam = entry.label ? entry.label === 'spam' : entry.spam === true;
  return find(mailbox, { ...entry, key: entry.key ?? undefined, spam });
}

export interface Marking {
  /**
   * `noted` means that only the history was changed: it holds no message to learn from, and the mailbox did not supply
   * one.
   */
  readonly effect: 'moved' | 'learned' | 'noted';
  undo(): Promise<unknown>;
}

/** Moves and learns the entry's message. Returns it as it was before, or undefined if it was not found. */
async function reclassifyEntry(mailbox: Mailbox, entry: ActivityEntry, wanted: Reclassification) {
  const found = await findEntry(mailbox, entry);
  if (!found) return undefined;
  const { user, author, subject, messageId, size, spam, unsure, score, required, hits } = entry;
  const verdict =
    score === null ? undefined : { spam: spam === true, unsure, score, required: required ?? 0, hits, subrules: [] };
  await reclassify(mailbox, found, wanted, { user, summary: { author, subject, messageId, size }, verdict });
  return found;
}

/** What puts a message back as it was found, with the label that it had then. */
function asBefore({ owner }: Mailbox, { place, mail }: LocatedMessage, label: Label | undefined): Reclassification {
  if (place === 'unsure' && owner.unsure && !label) return { label, place };
  const wasSpam = place === 'junk' || (place === 'unsure' && label === 'spam');
  return { label, place: wasSpam ? 'junk' : 'inbox', tagged: !label && mail.flags.has(UNSURE_KEYWORD) };
}

/** Labels the entry. Its message is also moved and learned, if it can be found in the mailbox. */
export async function mark({ store, mailboxes, session }: Call, entry: ActivityEntry, label: Label): Promise<Marking> {
  const access = mailboxes.of(session, entry.user);
  const note = (said: Label | undefined): void =>
    store.history.label(entry.user, entry.key ? { key: entry.key } : { id: entry.id }, said);
  const place = label === 'spam' ? 'junk' : 'inbox';
  const found = await access?.((mailbox) => reclassifyEntry(mailbox, entry, { label, place }));
  const was = found?.place;
  note(label);
  return {
    effect: was === undefined ? 'noted' : was === place || was === 'filed' ? 'learned' : 'moved',
    async undo() {
      const earlier = entry.label ?? undefined;
      if (found)
        await access?.((mailbox) => reclassifyEntry(mailbox, { ...entry, label }, asBefore(mailbox, found, earlier)));
      note(earlier);
    },
  };
}

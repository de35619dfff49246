// Reads what has appeared in the inbox since the last look, and filters what is a new delivery.

import type { Folder } from '../../imap/connection.ts';
import { SKIP_MS } from '../../imap/fetcher.ts';
import { INBOX } from '../../imap/folders.ts';
import { isDeleted, type ListedMessage } from '../../imap/mail.ts';
import type { MoveSource } from '../../store/contracts/history.ts';
import { isDue } from '../../store/contracts/lease.ts';
import { type InboxCursor, isBackFromJunk } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { BATCH, filterBatch, isExempt, unscanned } from '../moves/filter-batch.ts';
import { KNOWN } from '../training/initial-sync.ts';
import { findKeywords, ignoreKeywords } from '../training/keywords.ts';

/**
 * Mail does not arrive strictly in INTERNALDATE order. A message older than the newest by more than this was put in the
 * inbox by the user.
 */
const DISORDER_MS = 3_600_000;
const MAX_TRIES = 3;
const MAX_UNFETCHED = 1000;

interface NewMailProgress {
  readonly inbox: Folder;
  /** No message up to this UID is waiting to be filtered. */
  readonly through: number;
  /** False if there was nothing new. The inbox is then still open, so the server will report any later arrival. */
  readonly busy: boolean;
}

/** Whether a message that has appeared is to be filtered. One that is back from Junk is recorded for `reviewJunk`. */
function shouldFilter(mailbox: Mailbox, cursor: InboxCursor, mail: ListedMessage): boolean {
  const { state, journal } = mailbox;
  if (isDeleted(mail)) return false;
  const entry = state.entry(mail.key);
  if (mail.uid <= (cursor.renumbered ?? 0)) {
    const moves = journal.inState(mailbox.owner.id, 'planned');
    const move = moves.find(({ key, source }) => key === mail.key && source === INBOX);
    if (move) {
      journal.update(move.id, { validity: cursor.validity, uid: mail.uid });
      return false;
    }
  }
  if (isBackFromJunk(entry, mail.uid)) state.put(mail, { inboxUid: mail.uid });
  const seenBefore = entry?.standing === 'flagged' || (entry?.standing === 'kept' && entry.date === mail.date);
  if (entry && entry.standing !== 'kept') ignoreKeywords(mailbox, 'inbox', mail, ['spam', 'ham']);
  // The clock may have been put back since `newest` was stored.
  const newest = Math.min(cursor.newest, Date.now());
  if (!isExempt(mailbox, mail) && !seenBefore && mail.date >= newest - DISORDER_MS) return true;
  if (!entry) state.put(mail);
  return false;
}

/**
 * After a change of UIDVALIDITY, rewinds the cursor so that the newest messages are read again and recognised by key.
 */
async function renumber(mailbox: Mailbox, inbox: Folder, old: InboxCursor): Promise<InboxCursor> {
  const { state, connection } = mailbox;
  const uids = await connection.between(0, inbox.last);
  const keywords = await findKeywords(mailbox, inbox);
  const last = uids.at(-KNOWN.inbox - 1) ?? 0;
  const cursor = { validity: inbox.validity, last, newest: old.newest, renumbered: inbox.last, unread: [] };
  state.atomically(() => {
    state.forgetUids('inbox');
    state.set('inbox marks', keywords);
    state.set('inbox', cursor);
  });
  mailbox.parts.log.warn({ user: mailbox.owner.user }, 'the server has renumbered the inbox');
  return cursor;
}

/** Schedules another try for those of `uids` that could not be fetched but are still in the inbox. */
async function retriesOf(mailbox: Mailbox, cursor: InboxCursor, uids: number[], way: MoveSource) {
  if (uids.length === 0) return [];
  await mailbox.connection.select(INBOX);
  return (await mailbox.connection.search({ uid: uids.join() })).flatMap((uid) => {
    const tries = (cursor.unread.find((other) => other.uid === uid)?.tries ?? 0) + 1;
    if (tries === 1) {
      const result = unscanned(mailbox, { size: 0 }, 'the server would not hand it out');
      mailbox.parts.history.record(result, { way, outcome: 'kept', detail: `UID ${uid}` });
    }
    return tries < MAX_TRIES ? { uid, tries, due: Date.now() + SKIP_MS * tries } : [];
  });
}

/** Filters one batch. Undefined if the account was removed. `onMoved` is called with the UID of each moved message. */
export async function filterNewMail(
  mailbox: Mailbox,
  way: MoveSource,
  onMoved: (uid: number) => void,
): Promise<NewMailProgress | undefined> {
  const { connection, state, parts } = mailbox;
  const inbox = await connection.select(INBOX);
  const stored = state.get('inbox');
  if (!stored) return undefined;
  const cursor = stored.validity === inbox.validity ? stored : await renumber(mailbox, inbox, stored);
  const arrived = await connection.between(cursor.last, inbox.last);
  const batch = arrived.slice(0, BATCH);
  const through = arrived.length > BATCH ? (batch.at(-1) as number) : inbox.last;
  const due = cursor.unread.filter((retry) => isDue(retry.due)).slice(0, BATCH);
  const uids = [...due.map(({ uid }) => uid), ...batch].sort((a, b) => a - b);
  if (through <= cursor.last && uids.length === 0) return { inbox, through, busy: false };

  const mails = await mailbox.fetcher.list(inbox, uids);
  const missed = uids.filter((uid) => !mails.some((mail) => mail.uid === uid));
  const fresh = state.atomically(() =>
    mails.filter((mail) => shouldFilter(mailbox, batch.includes(mail.uid) ? cursor : { ...cursor, newest: 0 }, mail)),
  );
  const paused = parts.store.switches.isOn('paused');
  for await (const { mail, result, outcome, tagged } of filterBatch(mailbox, inbox, fresh, paused ? undefined : way)) {
    if (!result) missed.push(mail.uid);
    else if (outcome === 'made') onMoved(mail.uid);
    else if (!outcome) {
      state.put(mail, { date: mail.date });
      const detail = paused ? 'Sluice was paused' : tagged === false ? 'the server would not tag it' : undefined;
      parts.history.record(result, { way, key: mail.key, outcome: 'kept', detail });
    }
  }
  const retries = await retriesOf(mailbox, cursor, missed, way);
  // `newest` ignores dates in the future, which would make all later mail look old. It also stays put during a backlog,
  // which may not be in date order.
  const dates = arrived.length > BATCH ? [] : mails.map(({ date }) => date).filter((date) => date <= Date.now());
  state.patch('inbox', {
    last: through,
    newest: Math.max(cursor.newest > Date.now() ? 0 : cursor.newest, ...dates),
    unread: [...cursor.unread.filter((retry) => !due.includes(retry)), ...retries].slice(-MAX_UNFETCHED),
  });
  return { inbox, through, busy: true };
}

// Looks at what has turned up in the inbox since the last time, and sifts what is really new.

import type { Folder } from '../../imap/connection.ts';
import { SUSPECT_MS } from '../../imap/fetcher.ts';
import { INBOX } from '../../imap/folders.ts';
import { isDeleted, type ListedMessage } from '../../imap/mail.ts';
import type { MoveSource } from '../../store/contracts/history.ts';
import { isDue } from '../../store/contracts/lease.ts';
import { type InboxNote, isBackFromJunk } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { BATCH, filterBatch, isSettled, unscanned } from '../moves/filter-batch.ts';
import { KNOWN } from '../training/initial-sync.ts';
import { findKeywords, ignoreKeywords } from '../training/keywords.ts';

/** Mail is not delivered in the strict order of its dates. What is older than this, the user put here. */
const DISORDER_MS = 3_600_000;
const MAX_TRIES = 3;
const MAX_UNREAD = 1000;

interface NewMailProgress {
  readonly inbox: Folder;
  /** No message up to this UID is waiting to be judged. */
  readonly through: number;
  /** False if nothing had turned up. The inbox is then open, and nothing has been missed since it was opened. */
  readonly busy: boolean;
}

/** Notes a message that has come back, for the review of Junk. True if it is to be judged. */
function admit(mailbox: Mailbox, note: InboxNote, mail: ListedMessage): boolean {
  const { state, journal } = mailbox;
  if (isDeleted(mail)) return false;
  const entry = state.entry(mail.key);
  if (mail.uid <= (note.renumbered ?? 0)) {
    const moves = journal.inState(mailbox.owner.id, 'planned');
    const move = moves.find(({ key, source }) => key === mail.key && source === INBOX);
    if (move) {
      journal.update(move.id, { validity: note.validity, uid: mail.uid });
      return false;
    }
  }
  if (isBackFromJunk(entry, mail.uid)) state.enter(mail, { inboxUid: mail.uid });
  const seenBefore = entry?.standing === 'flagged' || (entry?.standing === 'kept' && entry.date === mail.date);
  if (entry && entry.standing !== 'kept') ignoreKeywords(mailbox, 'inbox', mail, ['spam', 'ham']);
  // The clock may have been put back since.
  const newest = Math.min(note.newest, Date.now());
  if (!isSettled(mailbox, mail) && !seenBefore && mail.date >= newest - DISORDER_MS) return true;
  if (!entry) state.enter(mail);
  return false;
}

/** Every UID is void. The newest messages are gone through again, and known by their keys. */
async function renumber(mailbox: Mailbox, inbox: Folder, old: InboxNote): Promise<InboxNote> {
  const { state, connection } = mailbox;
  const uids = await connection.between(0, inbox.last);
  const keywords = await findKeywords(mailbox, inbox);
  const last = uids.at(-KNOWN.inbox - 1) ?? 0;
  const note = { validity: inbox.validity, last, newest: old.newest, renumbered: inbox.last, unread: [] };
  state.atomically(() => {
    state.forgetUids('inbox');
    state.setNote('inbox marks', keywords);
    state.setNote('inbox', note);
  });
  mailbox.parts.log.warn({ user: mailbox.owner.user }, 'the server has renumbered the inbox');
  return note;
}

/** Those of `uids` that are still there, and should be tried again. */
async function retriesOf(mailbox: Mailbox, note: InboxNote, uids: number[], way: MoveSource) {
  if (uids.length === 0) return [];
  await mailbox.connection.enter(INBOX);
  return (await mailbox.connection.search({ uid: uids.join() })).flatMap((uid) => {
    const tries = (note.unread.find((other) => other.uid === uid)?.tries ?? 0) + 1;
    if (tries === 1) {
      const result = unscanned(mailbox, { size: 0 }, 'the server would not hand it out');
      mailbox.parts.history.record(result, { way, outcome: 'kept', detail: `UID ${uid}` });
    }
    return tries < MAX_TRIES ? { uid, tries, due: Date.now() + SUSPECT_MS * tries } : [];
  });
}

/** Takes one batch; undefined if the account was removed. `onMoved` hears the UID of each message that has left. */
export async function filterNewMail(
  mailbox: Mailbox,
  way: MoveSource,
  onMoved: (uid: number) => void,
): Promise<NewMailProgress | undefined> {
  const { connection, state, parts } = mailbox;
  const inbox = await connection.enter(INBOX);
  const stored = state.note('inbox');
  if (!stored) return undefined;
  const note = stored.validity === inbox.validity ? stored : await renumber(mailbox, inbox, stored);
  const arrived = await connection.between(note.last, inbox.last);
  const batch = arrived.slice(0, BATCH);
  const through = arrived.length > BATCH ? (batch.at(-1) as number) : inbox.last;
  const due = note.unread.filter((retry) => isDue(retry.due)).slice(0, BATCH);
  const uids = [...due.map(({ uid }) => uid), ...batch].sort((a, b) => a - b);
  if (through <= note.last && uids.length === 0) return { inbox, through, busy: false };

  const mails = await mailbox.fetcher.list(inbox, uids);
  const missed = uids.filter((uid) => !mails.some((mail) => mail.uid === uid));
  const fresh = state.atomically(() =>
    mails.filter((mail) => admit(mailbox, batch.includes(mail.uid) ? note : { ...note, newest: 0 }, mail)),
  );
  const paused = parts.store.switches.isOn('paused');
  const detail = paused ? 'Sluice was paused' : undefined;
  for await (const { mail, result, outcome } of filterBatch(mailbox, inbox, fresh, paused ? undefined : way)) {
    if (!result) missed.push(mail.uid);
    else if (outcome === 'made') onMoved(mail.uid);
    else if (!outcome) {
      state.enter(mail, { date: mail.date });
      parts.history.record(result, { way, key: mail.key, outcome: 'kept', detail });
    }
  }
  const retries = await retriesOf(mailbox, note, missed, way);
  // A date far ahead must not make all later mail look old; nor may a backlog, by the order it comes in.
  const dates = arrived.length > BATCH ? [] : mails.map(({ date }) => date).filter((date) => date <= Date.now());
  state.amend('inbox', {
    last: through,
    newest: Math.max(note.newest > Date.now() ? 0 : note.newest, ...dates),
    unread: [...note.unread.filter((retry) => !due.includes(retry)), ...retries].slice(-MAX_UNREAD),
  });
  return { inbox, through, busy: true };
}

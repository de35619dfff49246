// Compares Junk with what it held before, to find what the user moved in and out. It looks only at where messages are,
// not at commands, so it notices moves from every device, and those made by APPEND and delete.

import type { Folder } from '../../imap/connection.ts';
import { INBOX } from '../../imap/folders.ts';
import { isDeleted, KEYWORDS, type ListedMessage } from '../../imap/mail.ts';
import { wasJunked } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { correct } from './corrections.ts';
import { findFiledMail } from './filed-mail.ts';
import { indexJunk, KNOWN } from './initial-sync.ts';
import { ignoreKeywords, reviewKeywords } from './keywords.ts';
import { catchUpOnFolders, claimVanished } from './own-folders.ts';

const STEP = 25;
/** Allows for clocks that disagree, and for slow deliveries. */
const SLACK_MS = 900_000;

/** Whether a message that has appeared in Junk was never seen elsewhere, and is new enough to be a delivery. */
function mayBeDelivery({ state }: Mailbox, mail: ListedMessage, seenAt: number): boolean {
  return !state.entry(mail.key) && mail.date >= seenAt - SLACK_MS;
}

async function recordArrival(mailbox: Mailbox, junk: Folder, mail: ListedMessage, isDelivery: boolean): Promise<void> {
  const { state, journal, owner } = mailbox;
  const entry = state.entry(mail.key);
  // A quick Undo resets the standing while the message is still in Junk, and must not be taken for a new junking.
  const isUndone = (): boolean => journal.isTakenBack(owner.id, { ...mail, validity: junk.validity });
  const byUser = entry ? !wasJunked(entry) && !isUndone() : !isDelivery;
  const bytes = byUser ? await mailbox.read(junk, mail) : undefined;
  state.atomically(() => {
    if (byUser) correct(mailbox, mail, bytes, 'spam', `moved to ${junk.path}`);
    ignoreKeywords(mailbox, 'junk', mail, byUser ? ['spam', 'ham'] : []);
    state.put(mail, { junkUid: mail.uid, ...(!entry && !byUser && { standing: 'junk' }) });
    state.patch('junk', { last: mail.uid });
  });
}

/** False if the user's folders must be looked at first, which has begun. Another folder is then open. */
async function recordArrivals(mailbox: Mailbox, junk: Folder, uids: number[], seenAt: number): Promise<boolean> {
  const mails = (await mailbox.fetcher.list(junk, uids)).filter((mail) => !isDeleted(mail));
  const unknown = mails.filter((mail) => mayBeDelivery(mailbox, mail, seenAt));
  if (unknown.length > 0 && (await catchUpOnFolders(mailbox, `${junk.validity} ${uids.at(-1)}`))) return false;
  // The provider filed these, unless as many messages have just passed through the user's folders unseen.
  const deliveries = claimVanished(mailbox, unknown.length, seenAt) ? [] : unknown;
  for (const mail of mails) await recordArrival(mailbox, junk, mail, deliveries.includes(mail));
  return true;
}

async function recordDepartures(mailbox: Mailbox): Promise<void> {
  const { state, connection } = mailbox;
  const known = state.entriesIn('junk');
  if (known.length === 0) return;
  const first = known.reduce((least, { junkUid }) => Math.min(least, junkUid ?? least), Infinity);
  const present = new Set(await connection.search({ uid: `${first}:*`, deleted: false }));
  const departed = known.filter(({ junkUid }) => !present.has(junkUid ?? 0));
  const lost = departed.filter((entry) => wasJunked(entry) && entry.inboxUid === null);
  if (lost.length > 0) await findFiledMail(mailbox, new Set(lost.map(({ key }) => key)));
  state.atomically(() => {
    for (const entry of departed) state.put(entry, { junkUid: null });
  });
}

/** Learns as ham the messages that are in the inbox again and no longer in Junk. True if there are more of them. */
async function learnReturns(mailbox: Mailbox): Promise<boolean> {
  const { state, connection } = mailbox;
  const returned = state.entriesIn('inbox').filter(({ junkUid }) => junkUid === null);
  if (returned.length === 0) return false;
  const inbox = await connection.select(INBOX, { writable: true });
  if (inbox.validity !== state.get('inbox')?.validity) return false;
  for (const entry of returned.slice(0, STEP)) {
    const [mail] = await mailbox.fetcher.list(inbox, [entry.inboxUid ?? 0]);
    if (mail?.key !== entry.key || isDeleted(mail)) {
      state.put(entry, { inboxUid: null });
      continue;
    }
    const bytes = await mailbox.read(inbox, mail);
    // With $Junk still set, the user's client would go on treating the message as junk.
    await connection.flag(mail.uid, '-', KEYWORDS.spam);
    correct(mailbox, mail, bytes, 'ham', `moved to ${INBOX}`);
  }
  return returned.length > STEP;
}

/** The `version` that Junk had when it was last checked completely, for each connection. */
const reviewed = new WeakMap<Mailbox, string>();

/** Takes one step. True if there is more to do. */
export async function reviewJunk(mailbox: Mailbox): Promise<boolean> {
  const { state, connection } = mailbox;
  const path = await mailbox.pathOf('junk');
  const stored = state.get('junk');
  if (!path || !stored) return learnReturns(mailbox);
  const seenAt = Date.now();
  const junk = await connection.select(path);
  if (stored.path === '') state.patch('junk', { path, validity: junk.validity, last: 0 });
  else if (stored.path !== path || stored.validity !== junk.validity) await indexJunk(mailbox, junk);

  if (!junk.exact || reviewed.get(mailbox) !== junk.version) {
    const arrived = (await connection.between(state.get('junk')?.last ?? junk.last, junk.last)).slice(-KNOWN.junk);
    if (!(await recordArrivals(mailbox, junk, arrived.slice(0, STEP), stored.seenAt))) return true;
    state.patch('junk', { last: arrived.length > STEP ? arrived[STEP - 1] : junk.last });
    if (arrived.length > STEP || (await reviewKeywords(mailbox, 'junk', junk, junk.last))) return true;
    await recordDepartures(mailbox);
    reviewed.set(mailbox, junk.version);
  }
  state.patch('junk', { seenAt });
  return learnReturns(mailbox);
}

// Compares Junk with what it held before, to find what the user moved in and out. It goes by what is where, never by
// the commands that were used, so it sees every device, and a client that moves by APPEND and delete.

import type { Folder } from '../../imap/connection.ts';
import { INBOX } from '../../imap/folders.ts';
import { isDeleted, KEYWORDS, type ListedMessage } from '../../imap/mail.ts';
import { wasJunked } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { correct } from './corrections.ts';
import { findFiledMail } from './filed-mail.ts';
import { indexJunk, KNOWN } from './initial-sync.ts';
import { ignoreKeywords, reviewKeywords } from './keywords.ts';

const STEP = 25;
/** For clocks that disagree, and deliveries that take a while. */
const SLACK_MS = 900_000;

async function noteArrival(mailbox: Mailbox, junk: Folder, mail: ListedMessage, seenAt: number): Promise<void> {
  const { state } = mailbox;
  const entry = state.entry(mail.key);
  // A stranger was delivered here by the provider's own filter, unless it is so old that it must have lain elsewhere.
  const byUser = entry ? !wasJunked(entry) : mail.date < seenAt - SLACK_MS;
  const bytes = byUser ? await mailbox.read(junk, mail) : undefined;
  state.atomically(() => {
    if (byUser) correct(mailbox, mail, bytes, 'spam', `moved to ${junk.path}`);
    ignoreKeywords(mailbox, 'junk', mail, byUser ? ['spam', 'ham'] : []);
    state.enter(mail, { junkUid: mail.uid, ...(!entry && !byUser && { standing: 'junk' }) });
    state.amend('junk', { last: mail.uid });
  });
}

async function noteDepartures(mailbox: Mailbox): Promise<void> {
  const { state, connection } = mailbox;
  const known = state.entriesIn('junk');
  if (known.length === 0) return;
  const first = known.reduce((least, { junkUid }) => Math.min(least, junkUid ?? least), Infinity);
  const present = new Set(await connection.search({ uid: `${first}:*`, deleted: false }));
  const departed = known.filter(({ junkUid }) => !present.has(junkUid ?? 0));
  const lost = departed.filter((entry) => wasJunked(entry) && entry.inboxUid === null);
  if (lost.length > 0) await findFiledMail(mailbox, new Set(lost.map(({ key }) => key)));
  state.atomically(() => {
    for (const entry of departed) state.enter(entry, { junkUid: null });
  });
}

/** A message that is in the inbox again, and in Junk no more, was rescued. True if there are more. */
async function noteRescues(mailbox: Mailbox): Promise<boolean> {
  const { state, connection } = mailbox;
  const returned = state.entriesIn('inbox').filter(({ junkUid }) => junkUid === null);
  if (returned.length === 0) return false;
  const inbox = await connection.enter(INBOX, { writable: true });
  if (inbox.validity !== state.note('inbox')?.validity) return false;
  for (const entry of returned.slice(0, STEP)) {
    const [mail] = await mailbox.fetcher.list(inbox, [entry.inboxUid ?? 0]);
    if (mail?.key !== entry.key || isDeleted(mail)) {
      state.enter(entry, { inboxUid: null });
      continue;
    }
    const bytes = await mailbox.read(inbox, mail);
    // Left on, the keyword would have the user's client treat it as junk still.
    await connection.flag(mail.uid, '-', KEYWORDS.spam);
    correct(mailbox, mail, bytes, 'ham', `moved to ${INBOX}`);
  }
  return returned.length > STEP;
}

/** The version of Junk at its last whole review, on each connection. */
const reviewed = new WeakMap<Mailbox, string>();

/** Takes one step. True if there is more to do. */
export async function reviewJunk(mailbox: Mailbox): Promise<boolean> {
  const { state, connection } = mailbox;
  const path = await mailbox.pathOf('junk');
  const stored = state.note('junk');
  if (!path || !stored) return noteRescues(mailbox);
  const seenAt = Date.now();
  const junk = await connection.enter(path);
  if (stored.path === '') state.amend('junk', { path, validity: junk.validity, last: 0 });
  else if (stored.path !== path || stored.validity !== junk.validity) await indexJunk(mailbox, junk);

  if (!junk.exact || reviewed.get(mailbox) !== junk.version) {
    const arrived = (await connection.between(state.note('junk')?.last ?? junk.last, junk.last)).slice(-KNOWN.junk);
    for (const mail of await mailbox.fetcher.list(junk, arrived.slice(0, STEP)))
      if (!isDeleted(mail)) await noteArrival(mailbox, junk, mail, stored.seenAt);
    state.amend('junk', { last: arrived.length > STEP ? arrived[STEP - 1] : junk.last });
    if (arrived.length > STEP || (await reviewKeywords(mailbox, 'junk', junk, junk.last))) return true;
    await noteDepartures(mailbox);
    reviewed.set(mailbox, junk.version);
  }
  state.amend('junk', { seenAt });
  return noteRescues(mailbox);
}

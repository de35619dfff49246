// Records what a mailbox holds when Sluice first sees it, so that all of that is left alone. It reads no body, and only
// some header fields of the newest messages: enough to recognise them when the user moves them.

import type { Folder } from '../../imap/connection.ts';
import { INBOX } from '../../imap/folders.ts';
import { isDeleted, type ListedMessage } from '../../imap/mail.ts';
import type { Mailbox } from '../mailbox.ts';
import { survey } from '../provider-relays.ts';
import { userFolderCursors } from './filed-mail.ts';
import { firstKeptCursor } from './kept.ts';
import { findKeywords } from './keywords.ts';
import { planSample } from './sample-plan.ts';

export const KNOWN = { inbox: 500, junk: 1000 };
const SURVEY_MS = { settled: 7 * 86_400_000, unsettled: 3_600_000 };

/** The newest messages of the open folder. */
async function newestIn(mailbox: Mailbox, folder: Folder, count: number): Promise<ListedMessage[]> {
  const uids = await mailbox.connection.between(0, folder.last);
  return mailbox.fetcher.list(folder, uids.slice(Math.max(0, uids.length - count)));
}

/**
 * Records what is in Junk, without taking any of it for a correction. Also used when Junk is replaced or renumbered.
 */
export async function indexJunk(mailbox: Mailbox, junk: Folder | undefined): Promise<ListedMessage[]> {
  const { state } = mailbox;
  const mails = junk ? (await newestIn(mailbox, junk, KNOWN.junk)).filter((mail) => !isDeleted(mail)) : [];
  const keywords = junk && (await findKeywords(mailbox, junk));
  state.atomically(() => {
    state.forgetUids('junk');
    for (const mail of mails)
      state.put(mail, { junkUid: mail.uid, standing: state.entry(mail.key)?.standing ?? 'junk' });
    if (keywords) state.set('junk marks', keywords);
    state.set('junk', { path: '', validity: '', last: 0, ...junk, seenAt: Date.now() });
  });
  return mails;
}

function surveyOf({ owner, parts }: Mailbox, mails: readonly ListedMessage[]) {
  const headers = mails.map((mail) => mail.headers);
  return survey(headers, owner.server, parts.settings.config);
}

/**
 * Surveys the relays again when due, since providers change them, and a new mailbox has too little mail to show them.
 */
export async function renewSurvey(mailbox: Mailbox): Promise<void> {
  const old = mailbox.state.get('relays');
  if (!old || Date.now() - old.time < SURVEY_MS[old.size > 0 ? 'settled' : 'unsettled']) return;
  const fresh = surveyOf(mailbox, await newestIn(mailbox, await mailbox.connection.select(INBOX), KNOWN.inbox));
  // If the inbox is now too empty to survey, the old result is kept.
  mailbox.state.set('relays', fresh.size > 0 ? fresh : { ...old, time: fresh.time });
}

/**
 * Does nothing if the mailbox was synced before. Unseen mail that arrived from `newSince` on is left to be filtered.
 */
export async function initialSync(mailbox: Mailbox, newSince = Infinity): Promise<void> {
  const { connection, state } = mailbox;
  if (state.get('inbox')) return;
  const folders = await mailbox.folders();
  const inbox = await connection.select(INBOX);
  const all = await newestIn(mailbox, inbox, KNOWN.inbox);
  const keywords = await findKeywords(mailbox, inbox);
  const isNew = ({ date, flags }: ListedMessage): boolean => date >= newSince && !flags.has('\\seen');
  const old = all.filter((mail) => !isNew(mail));

  const junk = folders.junk ? await connection.select(folders.junk) : undefined;
  const inJunk = await indexJunk(mailbox, junk);
  const sent = folders.sent ? await connection.select(folders.sent) : undefined;
  const inSent = sent ? await connection.between(0, sent.last) : [];
  const userFolders = await userFolderCursors(mailbox);
  const sample = await planSample(mailbox, {
    inbox: [inbox, old],
    junk: [junk, inJunk],
    sent: [sent, inSent],
    filed: userFolders,
  });

  state.atomically(() => {
    if (state.get('inbox')) return;
    for (const mail of old) state.put(mail);
    state.set('inbox marks', keywords);
    state.set('sent', { path: '', validity: '', last: 0, ...sent });
    state.set('shelves', userFolders);
    state.set('relays', surveyOf(mailbox, all));
    state.set('own folders', { cursors: userFolders });
    state.set('kept', firstKeptCursor(inbox, old));
    state.set('sample', sample);
    // The server's clock may be behind this one, though hardly by a day.
    const newest = Math.min(Date.now(), newSince, Math.max(Date.now() - 86_400_000, ...old.map(({ date }) => date)));
    const last = (all.find(isNew)?.uid ?? inbox.last + 1) - 1;
    state.set('inbox', { validity: inbox.validity, last, newest, unread: [] });
  });
}

// Chooses the messages of a new mailbox's sample, before Sluice has moved anything.

import { imapSampleSize } from '../../../core/settings/imap.ts';
import type { Folder } from '../../imap/connection.ts';
import { unlessRefused } from '../../imap/failure.ts';
import { isDeleted, isRead, isWanted, type ListedMessage } from '../../imap/mail.ts';
import type { FolderCursor, FolderRole, SamplePart, SampleState } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { MAX_LEARNED_BYTES } from './sent.ts';

const MAX_SAMPLED_FOLDERS = 100;
/** \Seen tells the user's choice only if at least this share of the inbox has it, and as much lacks it. */
const TELLING_SHARE = 0.1;

type Listing<T> = readonly [Folder | undefined, readonly T[]];

function partOf(role: FolderRole, folder: Folder | undefined, choices: readonly number[], size: number): SamplePart[] {
  const uids = size > 0 ? choices.slice(-size).sort((a, b) => a - b) : [];
  return folder && uids.length > 0 ? [{ role, path: folder.path, validity: folder.validity, uids }] : [];
}

/** Gives each of the user's folders an equal share, so that a large archive cannot crowd out the newsletters. */
async function filedParts(mailbox: Mailbox, cursors: readonly FolderCursor[], size: number): Promise<SamplePart[]> {
  const { connection } = mailbox;
  const used = size > 0 ? cursors.filter(({ last }) => last > 0).sort((a, b) => b.last - a.last) : [];
  if (used.length > MAX_SAMPLED_FOLDERS)
    mailbox.noteLimit(`the sample takes in only the ${MAX_SAMPLED_FOLDERS} busiest folders`);
  const listings: Listing<number>[] = [];
  for (const { path } of used.slice(0, MAX_SAMPLED_FOLDERS)) {
    const folder = await connection.select(path).catch(unlessRefused);
    const uids = folder && (await connection.between(0, folder.last).catch(unlessRefused));
    if (uids) listings.push([folder, uids.slice(-size)]);
  }
  // The small folders come first, and leave what they do not need to the larger ones.
  listings.sort((a, b) => a[1].length - b[1].length);
  let room = size;
  return listings.flatMap(([folder, uids], index) => {
    const share = Math.min(uids.length, Math.floor(room / (listings.length - index)));
    room -= share;
    return partOf('filed', folder, uids, share);
  });
}

export async function planSample(
  mailbox: Mailbox,
  found: { inbox: Listing<ListedMessage>; junk: Listing<ListedMessage>; sent: Listing<number>; filed: FolderCursor[] },
): Promise<SampleState> {
  const size = mailbox.parts.settings.get(imapSampleSize);
  const fit = (mails: readonly ListedMessage[]): ListedMessage[] =>
    mails.filter((mail) => mail.size <= MAX_LEARNED_BYTES && !isDeleted(mail));
  const uidsOf = (mails: readonly ListedMessage[]): number[] => mails.map(({ uid }) => uid);
  const inbox = fit(found.inbox[1]);
  // In an import nothing is read, and after "mark all as read" everything is.
  const readShare = inbox.filter(isRead).length / (inbox.length || 1);
  const readingTells = readShare >= TELLING_SHARE && readShare <= 1 - TELLING_SHARE;
  // Unread mail is not passed over for read mail, since it holds the inbox's spam and many of its newsletters.
  inbox.sort((a, b) => Number(isWanted(a)) - Number(isWanted(b)));
  const left = [
    ...partOf('sent', ...found.sent, size),
    ...partOf('inbox', found.inbox[0], uidsOf(inbox), size),
    ...partOf('junk', found.junk[0], uidsOf(fit(found.junk[1])), size),
    ...(await filedParts(mailbox, found.filed, size)),
  ];
  const total = left.reduce((sum, { uids }) => sum + uids.length, 0);
  return { total, learned: { inbox: 0, junk: 0, sent: 0 }, left, readingTells, due: 0 };
}

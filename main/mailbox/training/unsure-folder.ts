// Finds what the user has moved out of the folder for unsure mail. A message that is now in the inbox or in a folder of
// theirs is learned as ham. One in Junk is learned by `reviewJunk`, like any other, and one in Trash teaches nothing.

import type { Folder } from '../../imap/connection.ts';
import { unlessRefused } from '../../imap/failure.ts';
import { INBOX } from '../../imap/folders.ts';
import { isDeleted } from '../../imap/mail.ts';
import { type FolderCursor, isBackFromUnsure, type MessageRef } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { noteUnsureFolder } from '../unsure.ts';
import { correct } from './corrections.ts';
import { userFolderCursors } from './filed-mail.ts';

/** So many of the newest messages are followed in the folder, and looked at in each folder that they may have gone to. */
const MAX_FOLLOWED = 2000;

interface Listing {
  readonly folder: Folder;
  /** By UID. */
  readonly mails: ReadonlyMap<number, MessageRef>;
}

/** For each connection, what the folders held when they were last checked completely. */
const listings = new WeakMap<Mailbox, readonly Listing[]>();

async function listingOf(mailbox: Mailbox, path: string): Promise<Listing> {
  const folder = await mailbox.connection.select(path);
  const old = listings.get(mailbox)?.find((one) => one.folder.path === path && one.folder.validity === folder.validity);
  const all = await mailbox.connection.search({ deleted: false });
  if (all.length > MAX_FOLLOWED && (old?.mails.size ?? 0) < MAX_FOLLOWED)
    mailbox.parts.log.warn(
      { user: mailbox.owner.user, path, followed: MAX_FOLLOWED },
      'too much unsure mail to follow',
    );
  const uids = new Set(all.slice(-MAX_FOLLOWED));
  const mails = new Map([...(old?.mails ?? [])].filter(([uid]) => uids.has(uid)));
  const unknown = [...uids].filter((uid) => !mails.has(uid));
  for (const { uid, key, date } of await mailbox.fetcher.list(folder, unknown)) mails.set(uid, { key, date });
  return { folder, mails };
}

async function isUnchanged(mailbox: Mailbox, paths: readonly string[]): Promise<boolean> {
  const before = listings.get(mailbox);
  if (before?.length !== paths.length) return false;
  for (const [index, path] of paths.entries()) {
    const [now, old] = [await mailbox.connection.select(path), before[index]?.folder];
    if (!now.exact || path !== old?.path || now.version !== old.version) return false;
  }
  return true;
}

/** Learns the `departed` messages that a folder holds above the UID `after`. Gives where the next search must start. */
async function learnArrivals(mailbox: Mailbox, path: string, after: number, departed: ReadonlySet<string>) {
  const folder = await mailbox.connection.select(path).catch(unlessRefused);
  if (!folder) return after;
  let next = folder.last;
  const uids = (await mailbox.connection.between(after, folder.last)).slice(-MAX_FOLLOWED);
  for (const mail of await mailbox.fetcher.list(folder, uids)) {
    const entry = mailbox.state.entry(mail.key);
    if (isDeleted(mail) || entry?.standing !== 'unsure') continue;
    if (path === INBOX && !isBackFromUnsure(entry, mail.uid)) continue;
    if (departed.has(mail.key)) correct(mailbox, mail, await mailbox.read(folder, mail), 'ham', `moved to ${path}`);
    // This is a copy, whose original the user's client may be about to delete.
    else next = Math.min(next, mail.uid - 1);
  }
  return next;
}

async function learnFiled(mailbox: Mailbox, departed: ReadonlySet<string>): Promise<void> {
  const before = mailbox.state.get('unsure')?.shelves ?? [];
  const shelves: FolderCursor[] = [];
  for (const now of await userFolderCursors(mailbox)) {
    const after = before.find(({ path, validity }) => path === now.path && validity === now.validity)?.last ?? 0;
    shelves.push(after < now.last ? { ...now, last: await learnArrivals(mailbox, now.path, after, departed) } : now);
  }
  mailbox.state.patch('unsure', { shelves });
}

/** Mail that the user or a Sieve script has put in the folder is followed like that which Sluice put there. */
function adopt(mailbox: Mailbox, { folder, mails }: Listing): void {
  const { state } = mailbox;
  const inbox = state.get('inbox');
  if (!inbox) return;
  noteUnsureFolder(mailbox, folder.path, folder.validity);
  for (const mail of mails.values())
    if ((state.entry(mail.key)?.standing ?? 'kept') === 'kept')
      state.put(mail, { standing: 'unsure', lastInboxUid: inbox.last });
}

/** A background task, which is done in one step. */
export async function reviewUnsureFolder(mailbox: Mailbox): Promise<boolean> {
  const { state, journal, owner } = mailbox;
  const recorded = state.get('unsure')?.folders ?? [];
  if (!owner.unsure && recorded.length === 0) return false;
  if (await isUnchanged(mailbox, (await mailbox.folders()).unsureFolders)) return false;

  // This is read before the folders are, so that a message which is still on its way in is not taken to have left.
  const moving = new Set(journal.inState(owner.id, 'planned').map(({ key }) => key));
  const waiting = state.entriesWith('unsure').filter(({ key }) => !moving.has(key));
  const { unsure: chosen, unsureFolders } = await mailbox.folders({ fresh: true });
  const now: Listing[] = [];
  for (const path of unsureFolders) now.push(await listingOf(mailbox, path));
  const present = new Set(now.flatMap(({ mails }) => [...mails.values()].map(({ key }) => key)));
  const departed = waiting.filter(({ key }) => !present.has(key));

  if (departed.length > 0) {
    const keys = new Set(departed.map(({ key }) => key));
    const after = departed.reduce((least, { lastInboxUid }) => Math.min(least, lastInboxUid ?? 0), Infinity);
    await learnArrivals(mailbox, INBOX, after, keys);
    // If the user has renamed the folder, all its mail seems to have been filed, though they have judged none of it.
    const isIntact = recorded.every(({ path, validity }) =>
      now.some(({ folder }) => folder.path === path && folder.validity === validity),
    );
    if (isIntact) await learnFiled(mailbox, keys);
  }
  state.atomically(() => {
    const isWaiting = ({ key }: MessageRef): boolean => state.entry(key)?.standing === 'unsure';
    for (const entry of departed.filter(isWaiting)) state.put(entry, { standing: 'kept' });
    const inUse = now.filter(({ folder, mails }) => folder.path === chosen || [...mails.values()].some(isWaiting));
    state.patch('unsure', { folders: inUse.map(({ folder: { path, validity } }) => ({ path, validity })) });
    for (const listing of now) if (listing.folder.path === chosen) adopt(mailbox, listing);
  });
  listings.set(mailbox, now);
  return false;
}

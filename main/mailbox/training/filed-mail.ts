// Finds mail that the user has moved from Junk into their own folders, and learns it as ham. Trash does not count.

import { unlessRefused } from '../../imap/failure.ts';
import { isDeleted } from '../../imap/mail.ts';
import { type FolderCursor, wasJunked } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { correct } from './corrections.ts';

const MAX_SEARCHED = 200;

export async function userFolderCursors(mailbox: Mailbox): Promise<FolderCursor[]> {
  const cursors: FolderCursor[] = [];
  for (const path of (await mailbox.folders()).userFolders) {
    const now = await mailbox.connection.status(path).catch(unlessRefused);
    if (now) cursors.push({ path, ...now });
  }
  return cursors;
}

/** Looks for the messages with these keys among what each of the user's folders has gained since the last search. */
export async function findFiledMail(mailbox: Mailbox, keys: ReadonlySet<string>): Promise<void> {
  const { connection, state } = mailbox;
  await mailbox.folders({ fresh: true });
  const before = new Map(state.get('shelves')?.map((cursor) => [cursor.path, cursor]));
  const cursors = await userFolderCursors(mailbox);
  for (const now of cursors) {
    const old = before.get(now.path);
    const after = old?.validity === now.validity ? old.last : 0;
    const folder = after < now.last ? await connection.select(now.path).catch(unlessRefused) : undefined;
    if (!folder) continue;
    const uids = (await connection.between(after, folder.last)).slice(-MAX_SEARCHED);
    for (const mail of await mailbox.fetcher.list(folder, uids)) {
      const entry = state.entry(mail.key);
      if (isDeleted(mail) || !wasJunked(entry)) continue;
      if (keys.has(mail.key)) correct(mailbox, mail, await mailbox.read(folder, mail), 'ham', `moved to ${now.path}`);
      // The message is still in Junk too, and may soon be deleted there. The next search must see this copy again.
      else if (entry?.junkUid && mail.uid <= now.last) Object.assign(now, { last: mail.uid - 1 });
    }
  }
  state.set('shelves', cursors);
}

// Finds mail that the user has moved from Junk into their own folders, and learns it as ham. Trash does not count.

import { unlessRefused } from '../../imap/failure.ts';
import { isDeleted } from '../../imap/mail.ts';
import { type OwnFolderCursor, wasJunked } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { correct } from './corrections.ts';

const MAX_SEARCHED = 1000;

/** The folders that each connection last listed. Their roles are worked out again only when these change. */
const listed = new WeakMap<Mailbox, string>();

export async function userFolderCursors(mailbox: Mailbox): Promise<OwnFolderCursor[]> {
  const positions = await mailbox.connection.positions();
  const paths = [...positions.keys()].join('\n');
  const { userFolders } = await mailbox.folders({ fresh: listed.get(mailbox) !== paths });
  listed.set(mailbox, paths);
  return userFolders.flatMap((path) => {
    const position = positions.get(path);
    return position ? { path, ...position } : [];
  });
}

/** Looks for the messages with these keys among what each of the user's folders has gained since the last search. */
export async function findFiledMail(mailbox: Mailbox, keys: ReadonlySet<string>): Promise<void> {
  const { connection, state } = mailbox;
  const before = new Map(state.get('shelves')?.map((cursor) => [cursor.path, cursor]));
  const cursors = await userFolderCursors(mailbox);
  for (const now of cursors) {
    const old = before.get(now.path);
    const after = old?.validity === now.validity ? old.last : 0;
    const folder = after < now.last ? await connection.select(now.path).catch(unlessRefused) : undefined;
    if (!folder) continue;
    const uids = await connection.between(after, folder.last);
    if (uids.length > MAX_SEARCHED)
      mailbox.noteLimit(`mail from Junk is looked for only among the newest ${MAX_SEARCHED} messages in ${now.path}`);
    for (const mail of await mailbox.fetcher.list(folder, uids.slice(-MAX_SEARCHED))) {
      const entry = state.entry(mail.key);
      if (isDeleted(mail) || !wasJunked(entry)) continue;
      if (keys.has(mail.key)) correct(mailbox, mail, await mailbox.read(folder, mail), 'ham', `moved to ${now.path}`);
      // The message is still in Junk too, and may soon be deleted there. The next search must see this copy again.
      else if (entry?.junkUid && mail.uid <= now.last) Object.assign(now, { last: mail.uid - 1 });
    }
  }
  state.set('shelves', cursors);
}

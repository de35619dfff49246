// Follows mail that has left Junk into the folders where a user keeps things. Trash is not among them.

import { unlessRefused } from '../../imap/failure.ts';
import { isDeleted } from '../../imap/mail.ts';
import { type FolderNote, wasJunked } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { correct } from './corrections.ts';

const MAX_LOOKED_AT = 200;

export async function placesOfUserFolders(mailbox: Mailbox): Promise<FolderNote[]> {
  const places: FolderNote[] = [];
  for (const path of (await mailbox.folders()).userFolders) {
    const place = await mailbox.connection.placeOf(path).catch(unlessRefused);
    if (place) places.push({ path, ...place });
  }
  return places;
}

/** Looks among what each shelf has gained since the last time for the messages with these keys. */
export async function findFiledMail(mailbox: Mailbox, keys: ReadonlySet<string>): Promise<void> {
  const { connection, state } = mailbox;
  await mailbox.folders({ fresh: true });
  const before = new Map(state.note('shelves')?.map((note) => [note.path, note]));
  const places = await placesOfUserFolders(mailbox);
  for (const place of places) {
    const old = before.get(place.path);
    const after = old?.validity === place.validity ? old.last : 0;
    const folder = after < place.last ? await connection.enter(place.path).catch(unlessRefused) : undefined;
    if (!folder) continue;
    const uids = (await connection.between(after, folder.last)).slice(-MAX_LOOKED_AT);
    for (const mail of await mailbox.fetcher.list(folder, uids)) {
      const entry = state.entry(mail.key);
      if (isDeleted(mail) || !wasJunked(entry)) continue;
      if (keys.has(mail.key)) correct(mailbox, mail, await mailbox.read(folder, mail), 'ham', `moved to ${place.path}`);
      // Copied, and perhaps about to be deleted from Junk: the next search must see it again.
      else if (entry?.junkUid && mail.uid <= place.last) Object.assign(place, { last: mail.uid - 1 });
    }
  }
  state.setNote('shelves', places);
}

// Takes the keyword of unsure mail off the messages that the user has since called spam or good in a mail client.

import { unlessRefused } from '../../imap/failure.ts';
import { INBOX } from '../../imap/folders.ts';
import { UNSURE_KEYWORD } from '../../imap/mail.ts';
import type { Mailbox } from '../mailbox.ts';
import { tagAsUnsure } from '../unsure.ts';
import { isLabelled } from './corrections.ts';

/** A background task. It looks only when `correct` has met the keyword. */
export async function clearUnsureKeywords(mailbox: Mailbox): Promise<boolean> {
  const { state, connection } = mailbox;
  const corrected = state.get('unsure corrected') ?? [];
  const left = new Set(corrected);
  if (left.size === 0) return false;
  const { junk, userFolders } = await mailbox.folders();
  for (const path of [junk, INBOX, ...userFolders]) {
    if (path === undefined || left.size === 0) continue;
    const folder = await connection.select(path).catch(unlessRefused);
    if (!folder) continue;
    for (const mail of await mailbox.fetcher.list(
      folder,
      await connection.search({ keyword: UNSURE_KEYWORD, deleted: false }),
    )) {
      if (!corrected.includes(mail.key)) continue;
      if (isLabelled(mailbox, mail.key)) await tagAsUnsure(mailbox, { folder, mail }, '-');
      left.delete(mail.key);
    }
  }
  state.atomically(() => {
    const later = state.get('unsure corrected')?.filter((key) => !corrected.includes(key));
    if (later) state.set('unsure corrected', later);
  });
  return false;
}

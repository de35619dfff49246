// Passes the mail that appears in Sent to the trainer, whichever device the user sent it from.

import { isDeleted, type ListedMessage } from '../../imap/mail.ts';
import { causeOf } from '../../program/user-error.ts';
import type { Mailbox } from '../mailbox.ts';

const STEP = 10;
const MAX_BACKLOG = 500;
/** How much of a sent or sampled message is read. The header and the text come first; the rest is attachments. */
export const MAX_LEARNED_BYTES = 512 * 1024;

export function isSent(mail: ListedMessage): boolean {
  return !isDeleted(mail) && !mail.flags.has('\\draft');
}

/** Takes one step. True if there is more to do. */
export async function reviewSent(mailbox: Mailbox): Promise<boolean> {
  const { state, connection, fetcher, parts, owner } = mailbox;
  const cursor = state.get('sent');
  const path = await mailbox.pathOf('sent');
  if (!path || !cursor) return false;
  const sent = await connection.select(path);
  // After a change of UIDVALIDITY the newest messages are read again. That is harmless, since each is learned only
  // once.
  const after = cursor.path === path && cursor.validity === sent.validity ? cursor.last : 0;
  const uids = (await connection.between(after, sent.last)).slice(-MAX_BACKLOG);
  for (const { uid } of (await fetcher.list(sent, uids.slice(0, STEP))).filter(isSent)) {
    const bytes = await fetcher.read(sent, uid, MAX_LEARNED_BYTES);
    if (!bytes) continue;
    await parts.trainer
      .noteSent(bytes, owner.user)
      .catch((error: unknown) =>
        parts.log.warn({ user: owner.user, cause: causeOf(error) }, 'sent mail was not noted'),
      );
  }
  const last = uids.length > STEP ? uids[STEP - 1] : sent.last;
  if (last !== after || cursor.validity !== sent.validity) state.patch('sent', { path, validity: sent.validity, last });
  return uids.length > STEP;
}

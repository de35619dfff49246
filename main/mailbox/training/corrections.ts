// Records what the user says of a message by moving or flagging it, and hands that to the learner.

import type { Label } from '../../../core/learn/lesson.ts';
import { Message } from '../../../core/message/message.ts';
import { summarize } from '../../filter/pool/summary.ts';

import { causeOf } from '../../program/user-error.ts';
import { LONGEST_WAIT_MS } from '../../store/contracts/lease.ts';
import type { MessageRef, Standing } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox, MailboxParts } from '../mailbox.ts';

const RETRY_MS = { least: 5000, most: LONGEST_WAIT_MS };

const LABELS: Partial<Record<Standing, Label>> = { spam: 'spam', flagged: 'spam', ham: 'ham' };

/** Gives the message that standing, and records a correction unless the user has said as much before. */
export function correct(
  { state, owner, parts }: Mailbox,
  mail: MessageRef,
  bytes: Buffer | undefined,
  standing: 'spam' | 'flagged' | 'ham',
  how: string,
): void {
  const [{ user }, { key }, label] = [owner, mail, standing === 'ham' ? 'ham' : 'spam'] as const;
  state.atomically(() => {
    const before = state.entry(key)?.standing;
    state.enter(mail, { standing, inboxUid: null });
    parts.store.history.label(user, { key }, label);
    if (!bytes || (before && LABELS[before] === label)) return;
    const { author, subject, messageId } = summarize(new Message(bytes));
    parts.store.corrections.add({ user, key, label, how, author, subject, bytes });
    parts.log.info({ user, messageId, label, how }, 'correction');
  });
}

/** Takes back all that the user has said of a message. */
export async function retract(
  { state, owner: { user }, parts }: Mailbox,
  mail: MessageRef,
  bytes: Buffer,
  standing: 'kept' | 'moved',
): Promise<void> {
  state.atomically(() => {
    state.enter(mail, { standing, inboxUid: null });
    parts.store.corrections.remove(user, mail.key);
    parts.store.history.label(user, { key: mail.key }, undefined);
  });
  await parts.trainer.learn(bytes, user, 'forget', 'user');
}

/** Hands the learner the corrections that are due, oldest first. One that fails is tried again later. */
export async function learnCorrections({ store, trainer, log }: MailboxParts, goOn = () => true): Promise<void> {
  const { corrections } = store;
  for (let row = corrections.nextDue(); row && goOn(); row = corrections.nextDue()) {
    try {
      await trainer.learn(row.bytes, row.user, row.label, 'user');
      corrections.markLearned(row.id);
    } catch (error) {
      const wait = Math.min(RETRY_MS.most, Math.max(RETRY_MS.least, Date.now() - row.time));
      corrections.postpone(row.id, Date.now() + wait);
      log.warn({ user: row.user, cause: causeOf(error) }, 'a correction is not learned yet');
    }
  }
}

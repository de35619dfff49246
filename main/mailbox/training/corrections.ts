// Records the labels that a user gives to messages by moving or flagging them, and passes those to the trainer.

import type { Label } from '../../../core/learn/lesson.ts';
import { Message } from '../../../core/message/message.ts';
import { summarize } from '../../filter/pool/summary.ts';
import { type ListedMessage, UNSURE_KEYWORD } from '../../imap/mail.ts';
import { causeOf } from '../../program/user-error.ts';
import { LONGEST_WAIT_MS } from '../../store/contracts/lease.ts';
import type { MessageRef, MessageStatus } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox, MailboxParts } from '../mailbox.ts';

const FIRST_RETRY_MS = 5000;

const LABELS: Partial<Record<MessageStatus, Label>> = { spam: 'spam', flagged: 'spam', ham: 'ham' };

/** Whether the user has called the message spam or good, and has not taken that back. */
export const isLabelled = ({ state }: Mailbox, key: string): boolean =>
  (state.entry(key)?.standing ?? 'kept') in LABELS;

/** Stores the message's new status, and queues it for training unless the user has given it the same label before. */
export function correct(
  mailbox: Mailbox,
  mail: MessageRef | ListedMessage,
  bytes: Buffer | undefined,
  standing: 'spam' | 'flagged' | 'ham',
  how: string,
): void {
  const { state, owner, parts } = mailbox;
  const [{ user }, { key }, label] = [owner, mail, standing === 'ham' ? 'ham' : 'spam'] as const;
  state.atomically(() => {
    const before = state.entry(key)?.standing;
    state.put(mail, { standing, inboxUid: null });
    parts.store.history.label(user, { key }, label);
    // The watcher also finds what the GUI has just done. By then an Undo may have put the keyword back.
    if (before && LABELS[before] === label) return;
    if ('flags' in mail && mail.flags.has(UNSURE_KEYWORD))
      state.set('unsure corrected', [...(state.get('unsure corrected') ?? []), key]);
    if (!bytes) return;
    const { author, subject, messageId } = summarize(new Message(bytes));
    const { toScan, ownReceived } = mailbox.asDelivered(bytes);
    parts.store.corrections.add({ user, key, label, how, author, subject, bytes: toScan, ownReceived });
    parts.log.info({ user, messageId, label, how }, 'correction');
  });
}

/** Withdraws the user's label from a message, and unlearns it. */
export async function retract(
  { state, owner: { user }, parts }: Mailbox,
  mail: MessageRef,
  bytes: Buffer,
  standing: 'kept' | 'moved' | 'unsure',
): Promise<void> {
  state.atomically(() => {
    state.put(mail, { standing, inboxUid: null });
    parts.store.corrections.remove(user, mail.key);
    parts.store.history.label(user, { key: mail.key }, undefined);
  });
  await parts.trainer.learn(bytes, user, 'forget', 'user');
}

/** Passes the corrections that are due to the trainer, oldest first. One that fails is tried again later. */
export async function learnCorrections({ store, trainer, log }: MailboxParts, keepGoing = () => true): Promise<void> {
  const { corrections } = store;
  for (let row = corrections.nextDue(); row && keepGoing(); row = corrections.nextDue()) {
    try {
      await trainer.learn(row.bytes, row.user, row.label, 'user', { envelope: { ownReceived: row.ownReceived } });
      corrections.markLearned(row.id);
    } catch (error) {
      const wait = Math.min(LONGEST_WAIT_MS, Math.max(FIRST_RETRY_MS, Date.now() - row.time));
      corrections.postpone(row.id, Date.now() + wait);
      log.warn({ user: row.user, cause: causeOf(error) }, 'a correction is not learned yet');
    }
  }
}

// What the user says of a message by moving or flagging it. A correction is stored with the message's bytes, so that
// neither a crash nor an emptied Trash can lose it; the bytes go once the learner has had them.

import type { Database } from 'better-sqlite3';
import type { Label } from '../../../core/learn/lesson.ts';
import { Message } from '../../../core/message/message.ts';
import { summarize } from '../../filter/pool/summary.ts';
import type { Mail } from '../../imap/mail.ts';
import { causeOf } from '../../program/user-error.ts';
import { LONGEST_WAIT_MS } from '../../store/contracts/lease.ts';
import type { Standing } from '../../store/sqlite/mailbox-state.ts';
import type { Host, Mailbox } from '../mailbox.ts';

const MAX_KEPT = 10_000;
const RETRY_MS = { least: 5000, most: LONGEST_WAIT_MS };

export interface Correction {
  readonly time: number;
  readonly user: string;
  readonly label: Label;
  /** Such as `moved to Junk`. */
  readonly how: string;
  readonly author: string;
  readonly subject: string;
  readonly learned: boolean;
}

const LABELS: Partial<Record<Standing, Label>> = { spam: 'spam', flagged: 'spam', ham: 'ham' };

/** Gives the message that standing, and records a correction unless the user has said as much before. */
export function correct(
  { ledger, whose, host }: Mailbox,
  mail: Pick<Mail, 'key' | 'date'>,
  bytes: Buffer | undefined,
  standing: 'spam' | 'flagged' | 'ham',
  how: string,
): void {
  const { db } = ledger;
  const [{ user }, { key }, label] = [whose, mail, LABELS[standing]];
  ledger.atomically(() => {
    const before = ledger.entry(key)?.standing;
    ledger.enter(mail, { standing, inboxUid: null });
    host.store.history.label(user, { key }, label);
    if (!bytes || (before && LABELS[before] === label)) return;
    const { author, subject, messageId } = summarize(new Message(bytes));
    // An earlier one that is still to be retried must not land after this.
    db.prepare('DELETE FROM corrections WHERE user = ? AND key = ? AND due IS NOT NULL').run(user, key);
    const { lastInsertRowid } = db
      .prepare('INSERT INTO corrections VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, 0, ?)')
      .run(Date.now(), user, key, label, how, author, subject, bytes);
    db.prepare(`DELETE FROM corrections WHERE id <= ? - ${MAX_KEPT}`).run(lastInsertRowid);
    host.log.info({ user, messageId, label, how }, 'correction');
  });
}

/** Takes back all that the user has said of a message. */
export async function retract(
  { ledger, whose: { user }, host }: Mailbox,
  mail: Pick<Mail, 'key' | 'date'>,
  bytes: Buffer,
  standing: 'kept' | 'moved',
): Promise<void> {
  ledger.atomically(() => {
    ledger.enter(mail, { standing, inboxUid: null });
    ledger.db.prepare('DELETE FROM corrections WHERE user = ? AND key = ?').run(user, mail.key);
    host.store.history.label(user, { key: mail.key }, undefined);
  });
  await host.pipeline.learn(bytes, user, 'forget', 'user');
}

/** Hands the learner those that are due, oldest first. One that fails is tried again later. */
export async function teach({ store: { db }, pipeline, log }: Host, goOn = (): boolean => true): Promise<void> {
  const next = db.prepare<[{ now: number }], { id: number; time: number; user: string; label: Label; bytes: Buffer }>(
    `SELECT id, time, user, label, bytes FROM corrections
     WHERE due IS NOT NULL AND (due <= :now OR due > :now + ${LONGEST_WAIT_MS}) ORDER BY due, id LIMIT 1`,
  );
  for (let row = next.get({ now: Date.now() }); row && goOn(); row = next.get({ now: Date.now() })) {
    try {
      await pipeline.learn(row.bytes, row.user, row.label, 'user');
      db.prepare('UPDATE corrections SET due = NULL, bytes = NULL WHERE id = ?').run(row.id);
    } catch (error) {
      const wait = Math.min(RETRY_MS.most, Math.max(RETRY_MS.least, Date.now() - row.time));
      db.prepare('UPDATE corrections SET due = ? WHERE id = ? AND due IS NOT NULL').run(Date.now() + wait, row.id);
      log.warn({ user: row.user, cause: causeOf(error) }, 'a correction is not learned yet');
    }
  }
}

/** Newest first. */
export function listCorrections(db: Database, user: string | undefined, limit: number): Correction[] {
  return db
    .prepare<object, Correction>(
      `SELECT time, user, label, how, author, subject, due IS NULL AS learned FROM corrections
       WHERE user = coalesce(:user, user) ORDER BY id DESC LIMIT :limit`,
    )
    .all({ user: user ?? null, limit })
    .map((row) => ({ ...row, learned: Boolean(row.learned) }));
}

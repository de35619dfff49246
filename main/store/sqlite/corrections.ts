// The queue and log of corrections: messages that a user has labelled by moving or flagging them. A row holds the whole
// message until it has been learned, so that neither a crash nor an emptied Trash can lose it.

import type { Database } from 'better-sqlite3';
import type { Label } from '../../../core/learn/lesson.ts';
import { LONGEST_WAIT_MS } from '../contracts/lease.ts';

const MAX_KEPT = 10_000;

export interface Correction {
  readonly time: number;
  readonly user: string;
  readonly label: Label;
  /** What the user did, such as `moved to Junk`. */
  readonly how: string;
  readonly author: string;
  readonly subject: string;
  readonly learned: boolean;
}

interface Unlearned extends Pick<Correction, 'time' | 'user' | 'label'> {
  readonly id: number;
  readonly bytes: Buffer;
  /** How many of the message's Received fields the mailbox's provider wrote, if that is known. */
  readonly ownReceived?: number;
}

/** The column `bytes` may start with `ownReceived` between two NULs, with which no message starts. */
function unpacked(row: Unlearned): Unlearned {
  const end = row.bytes[0] === 0 ? row.bytes.indexOf(0, 1) : -1;
  if (end < 0) return row;
  return { ...row, bytes: row.bytes.subarray(end + 1), ownReceived: Number(row.bytes.toString('latin1', 1, end)) };
}

export class SqliteCorrections {
  constructor(readonly db: Database) {}

  add(
    correction: Omit<Correction, 'time' | 'learned'> & Pick<Unlearned, 'bytes' | 'ownReceived'> & { key: string },
  ): void {
    const { db } = this;
    const prefix = correction.ownReceived === undefined ? '' : `\0${correction.ownReceived}\0`;
    const bytes = Buffer.concat([Buffer.from(prefix), correction.bytes]);
    // An earlier correction that is still to be retried must not be learned after this one.
    db.prepare('DELETE FROM corrections WHERE user = :user AND key = :key AND due IS NOT NULL').run(correction);
    const { lastInsertRowid } = db
      .prepare('INSERT INTO corrections VALUES (NULL, :time, :user, :key, :label, :how, :author, :subject, 0, :bytes)')
      .run({ ...correction, bytes, time: Date.now() });
    db.prepare(`DELETE FROM corrections WHERE id <= ? - ${MAX_KEPT}`).run(lastInsertRowid);
  }

  remove(user: string, key: string): void {
    this.db.prepare('DELETE FROM corrections WHERE user = ? AND key = ?').run(user, key);
  }

  /** The oldest correction that is due to be learned. The condition is that of `isDue`. */
  nextDue(): Unlearned | undefined {
    const row = this.db
      .prepare<object, Unlearned>(
        `SELECT id, time, user, label, bytes FROM corrections
         WHERE due IS NOT NULL AND (due <= :now OR due > :now + ${LONGEST_WAIT_MS}) ORDER BY due, id LIMIT 1`,
      )
      .get({ now: Date.now() });
    return row && unpacked(row);
  }

  /** Also drops the stored message. */
  markLearned(id: number): void {
    this.db.prepare('UPDATE corrections SET due = NULL, bytes = NULL WHERE id = ?').run(id);
  }

  postpone(id: number, due: number): void {
    this.db.prepare('UPDATE corrections SET due = ? WHERE id = ? AND due IS NOT NULL').run(due, id);
  }

  /** Newest first. */
  list(user: string | undefined, limit: number): Correction[] {
    return this.db
      .prepare<object, Correction>(
        `SELECT time, user, label, how, author, subject, due IS NULL AS learned FROM corrections
       WHERE user = coalesce(:user, user) ORDER BY id DESC LIMIT :limit`,
      )
      .all({ user: user ?? null, limit })
      .map((row) => ({ ...row, learned: Boolean(row.learned) }));
  }
}

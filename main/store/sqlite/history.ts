// The history table: one row for each verdict and recipient.

import type { Database } from 'better-sqlite3';
import type { Label } from '../../../core/learn/lesson.ts';
import type { Handling, HistoryEntry, HistoryQuery, Retention } from '../contracts/history.ts';

/** Deleting holds the write lock and the event loop, so a large backlog is pruned this many rows at a time. */
const PRUNE_STEP = 5000;

/** The column `spam` holds 1 for spam, 0 for good mail, this for unsure mail, and NULL if there is no verdict. */
export const UNSURE = -1;

const ABSENT = { reference: null, client: null, sender: null, recipient: null, detail: null, unscanned: null };
const NO_VERDICT = { spam: null, score: null, required: null, hits: null };
const FIELDS = ['time', 'user', 'way', 'author', 'subject', 'size', 'outcome', ...Object.keys(ABSENT)];
const COLUMNS = [...FIELDS, ...Object.keys(NO_VERDICT)];

export type StoredEntry = HistoryEntry & { readonly id: number };

function toRow({ verdict, authorAddress, key, ...entry }: HistoryEntry): object {
  const scored = verdict && {
    ...verdict,
    spam: verdict.unsure ? UNSURE : Number(verdict.spam),
    hits: JSON.stringify(verdict.hits),
  };
  const rules = verdict && ` ${verdict.hits.map(({ name }) => name).join(' ')} `;
  return { ...ABSENT, ...entry, ...NO_VERDICT, ...scored, authorAddress, key, rules };
}

function fromRow({ spam, score, required, hits, ...row }: Record<string, unknown>): StoredEntry {
  const unsure = spam === UNSURE && { unsure: true };
  const verdict =
    typeof hits === 'string' ? { spam: spam === 1, ...unsure, score, required, hits: JSON.parse(hits) } : null;
  const present = Object.entries({ ...row, verdict }).filter(([, value]) => value !== null);
  return Object.fromEntries(present) as unknown as StoredEntry;
}

export class SqliteHistory {
  constructor(readonly db: Database) {}

  add(entries: readonly HistoryEntry[]): void {
    const insert = this.db.prepare(
      `INSERT INTO history (message_id, author_address, mail_key, rules, ${COLUMNS})
       VALUES (:messageId, :authorAddress, :key, :rules, ${COLUMNS.map((name) => `:${name}`)})`,
    );
    this.db
      .transaction(() => {
        for (const entry of entries) insert.run(toRow(entry));
      })
      .immediate();
  }

  /** True if there may be more to remove. */
  prune({ maxAgeSeconds, maxCount }: Retention, now = Date.now()): boolean {
    const remove = (condition: string, value: number): number =>
      this.db
        .prepare(`DELETE FROM history WHERE id IN (SELECT id FROM history WHERE ${condition} LIMIT ${PRUNE_STEP})`)
        .run(value).changes;
    const surplus = remove('id <= (SELECT max(id) FROM history) - ?', maxCount);
    return surplus + remove('time < ?', now - maxAgeSeconds * 1000) >= PRUNE_STEP;
  }

  /** Whether an entry with this reference and outcome was made at `time` or later. */
  has({ reference, outcome }: Handling, time: number): boolean {
    const select = this.db.prepare('SELECT 1 FROM history WHERE time >= ? AND reference = ? AND outcome = ?');
    return select.get(time, reference, outcome) !== undefined;
  }

  /** How many messages went unscanned after `time`, for each cause. */
  countUnscanned(time: number) {
    return this.db
      .prepare<[number], { cause: string; count: number }>(
        'SELECT unscanned cause, count(*) count FROM history WHERE time > ? AND unscanned IS NOT NULL GROUP BY 1',
      )
      .all(time);
  }

  /** Records the user's own label in every entry about a message. */
  label(user: string, message: { key: string } | { id: number }, label: Label | undefined): void {
    const which = 'key' in message ? 'mail_key = :key' : 'id = :id';
    this.db
      .prepare(`UPDATE history SET label = :label WHERE ${which} AND +user = :user`)
      .run({ ...message, user, label });
  }

  /** Newest first. */
  list(query: HistoryQuery): StoredEntry[] {
    const conditions = [
      query.user !== undefined && 'user = :user',
      query.spam !== undefined && (query.spam ? 'spam = 1' : 'spam IS NOT 1'),
      query.before !== undefined && 'id < :before',
      query.search && `concat_ws(char(10), sender, author, subject, message_id) LIKE :pattern ESCAPE '\\'`,
    ].filter(Boolean);
    return this.db
      .prepare<object, Record<string, unknown>>(
        `SELECT id, message_id AS messageId, ${COLUMNS} FROM history
         WHERE ${['true', ...conditions].join(' AND ')} ORDER BY id DESC LIMIT :limit`,
      )
      .all({ ...query, pattern: `%${query.search?.replace(/[\\%_]/g, '\\$&')}%` })
      .map(fromRow);
  }
}

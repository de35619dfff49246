import type { Database, Statement } from 'better-sqlite3';
import type { RetryMarks } from '../contracts/retry-marks.ts';

export class SqliteRetryMarks implements RetryMarks {
  readonly #select: Statement<[string, number]>;

  constructor(readonly db: Database) {
    this.#select = db.prepare('SELECT 1 FROM retry_marks WHERE key = ? AND expires_at > ?');
  }

  async has(key: string): Promise<boolean> {
    return this.#select.get(key, Date.now()) !== undefined;
  }

  async add(keys: readonly string[], expiresAt: number): Promise<void> {
    if (keys.length === 0) return;
    this.db.prepare('REPLACE INTO retry_marks SELECT value, ? FROM json_each(?)').run(expiresAt, JSON.stringify(keys));
    this.db.prepare('DELETE FROM retry_marks WHERE expires_at <= ?').run(Date.now());
  }

  async remove(keys: readonly string[]): Promise<void> {
    if (keys.length === 0) return;
    this.db.prepare('DELETE FROM retry_marks WHERE key IN (SELECT value FROM json_each(?))').run(JSON.stringify(keys));
  }
}

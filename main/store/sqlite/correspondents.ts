// The addresses that each user has written to, and the Message-IDs of their sent mail.

import type { Database } from 'better-sqlite3';

/** The limit for each user. The least recently used keys are pruned first. */
export const MAX_CORRESPONDENTS = 50_000;
const PRUNE_EVERY = 256;

export class SqliteCorrespondents {
  #added = 0;

  constructor(readonly db: Database) {}

  /** Each key is an address in lower case, or the `<Message-ID>` of a message that the user sent. */
  async add(user: string, keys: readonly string[], time: number): Promise<void> {
    const insert = this.db.prepare(
      'INSERT INTO correspondents VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET time = max(time, excluded.time)',
    );
    this.db
      .transaction(() => {
        for (const key of keys) insert.run(user, key, time);
        if (this.#added++ % PRUNE_EVERY === 0) this.#prune();
      })
      .immediate();
  }

  /** Gives `to` the correspondents of `from`, who keeps them too. */
  copy(from: string, to: string): void {
    this.db
      .prepare(
        `INSERT INTO correspondents SELECT ?, key, time FROM correspondents WHERE user = ?
         ON CONFLICT DO UPDATE SET time = max(time, excluded.time)`,
      )
      .run(to, from);
  }

  #prune(): void {
    const full = this.db
      .prepare('SELECT user FROM correspondents GROUP BY user HAVING count(*) > ?')
      .all(MAX_CORRESPONDENTS);
    const prune = this.db.prepare(`
      DELETE FROM correspondents WHERE user = @user AND key IN (
        SELECT key FROM correspondents WHERE user = @user ORDER BY time DESC LIMIT -1 OFFSET ${MAX_CORRESPONDENTS})`);
    for (const row of full) prune.run(row);
  }

  has(user: string, key: string): boolean {
    return this.timeOf(user, key) !== undefined;
  }

  /** When the user last sent mail with this key. Undefined if they never have. */
  timeOf(user: string, key: string): number | undefined {
    return this.db
      .prepare<string[], number>('SELECT time FROM correspondents WHERE user = ? AND key = ?')
      .pluck()
      .get(user, key);
  }
}

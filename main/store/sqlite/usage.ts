// Hourly counts of what each user has sent, and what the limits held back. They are never shared between nodes.

import type { Database } from 'better-sqlite3';
import type { BucketType } from '../../../core/settings/limits.ts';

const HOUR_MS = 3_600_000;
const KEEP_MS = 400 * 24 * HOUR_MS;

/**
 * `sent` counts messages, `recipients` their recipients, and `capped` the recipients refused at the cap. A bucket's
 * type counts the tries that such buckets deferred. `contacts` is not a sum, but the cycle's count at the end of the
 * hour.
 */
export type Measure = 'sent' | 'recipients' | 'capped' | 'contacts' | BucketType;

interface UsageRow {
  /** When the hour starts, in milliseconds. */
  readonly hour: number;
  readonly user: string;
  readonly measure: Measure;
  readonly value: number;
}

export class SqliteUsage {
  constructor(readonly db: Database) {}

  record(user: string, values: Partial<Record<Measure, number>>, time = Date.now()): void {
    const upsert = this.db.prepare(`
      INSERT INTO usage VALUES (?, ?, ?, ?)
      ON CONFLICT DO UPDATE SET value = excluded.value + iif(measure = 'contacts', 0, value)`);
    this.db
      .transaction(() => {
        for (const [measure, value] of Object.entries(values))
          upsert.run(time - (time % HOUR_MS), user, measure, value);
        this.db.prepare('DELETE FROM usage WHERE hour < ?').run(time - KEEP_MS);
      })
      .immediate();
  }

  /** Oldest first. */
  since(time: number, user?: string): UsageRow[] {
    return this.db
      .prepare<unknown[], UsageRow>('SELECT * FROM usage WHERE hour >= ? AND user = coalesce(?, user) ORDER BY 1, 2, 3')
      .all(time - (time % HOUR_MS), user ?? null);
  }
}

// Rate-limit buckets in SQLite. Each change is one transaction, so processes that share the database agree.

import type { Database, Statement } from 'better-sqlite3';
import { type Bucket, emptyAt, levelAt, waitFor } from '../../../core/limits/bucket.ts';
import type { KeyedLimit } from '../../../core/limits/bucket-keys.ts';
import type { BucketStore, ListedBucket, TakeResult } from '../contracts/limits.ts';

const SELECT = 'SELECT key, level, updated_at AS updatedAt, burst, leak AS leakPerSecond FROM buckets';

export class SqliteBuckets implements BucketStore {
  readonly #select: Statement<[string], Bucket>;
  readonly #replace: Statement;
  readonly #rewind: Statement;
  readonly #expire: Statement<[number]>;

  /** `now` is in milliseconds. */
  constructor(
    readonly db: Database,
    readonly now: () => number = Date.now,
  ) {
    this.#select = db.prepare(`${SELECT} WHERE key = ?`);
    this.#replace = db.prepare('REPLACE INTO buckets VALUES (@key, @level, @updatedAt, @burst, @leakPerSecond, @end)');
    this.#rewind = db.prepare(
      'UPDATE buckets SET empty_at = empty_at - updated_at + @now, updated_at = @now WHERE key = @key AND updated_at > @now',
    );
    this.#expire = db.prepare('DELETE FROM buckets WHERE empty_at <= ?');
  }

  async take(buckets: readonly KeyedLimit[]): Promise<TakeResult> {
    const waits = this.#atomically((now) => {
      const found = this.#read(buckets, now);
      const each = found.map((bucket) => waitFor(bucket.level, bucket));
      if (each.every((wait) => wait === 0)) this.#write(found, 1, now);
      return each;
    });
    return { waits, giveBack: async (some) => this.#atomically((now) => this.#write(this.#read(some, now), -1, now)) };
  }

  async peek(buckets: readonly KeyedLimit[]): Promise<number[]> {
    return this.#read(buckets, this.now()).map((bucket) => waitFor(bucket.level, bucket));
  }

  async list(): Promise<ListedBucket[]> {
    const now = this.now();
    const rows = this.db.prepare<[number], Bucket & KeyedLimit>(`${SELECT} WHERE empty_at > ?`).all(now);
    return rows.map((row) => ({
      key: row.key,
      burst: row.burst,
      leakPerSecond: row.leakPerSecond,
      level: levelAt(row, now),
    }));
  }

  async put(buckets: readonly ListedBucket[]): Promise<void> {
    this.#atomically((now) => this.#write(buckets, 0, now));
  }

  /** The time is read under the write lock, so that it never runs backwards between two processes' changes. */
  #atomically<T>(work: (now: number) => T): T {
    return this.db.transaction(() => work(this.now())).immediate();
  }

  #read(buckets: readonly KeyedLimit[], now: number): ListedBucket[] {
    return buckets.map((bucket) => {
      const stored = this.#select.get(bucket.key);
      // The clock has stepped back. A refusal writes nothing, so a full bucket would not leak until the clock caught
      // up.
      if (stored && stored.updatedAt > now) this.#rewind.run({ key: bucket.key, now });
      return { ...bucket, level: levelAt(stored, now) };
    });
  }

  #write(buckets: readonly ListedBucket[], change: number, now: number): void {
    for (const bucket of buckets) {
      const row = { ...bucket, level: Math.max(0, bucket.level + change), updatedAt: now };
      this.#replace.run({ ...row, end: emptyAt(row) });
    }
    this.#expire.run(now);
  }
}

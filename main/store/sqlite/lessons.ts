// The stored training examples, bounded for each user and label.

import type { Database, Statement } from 'better-sqlite3';
import type { Label } from '../../../core/learn/lesson.ts';
import type { Lesson } from '../contracts/lessons.ts';

/** The limit for each user and label. Auto-learned lessons are pruned first, and within each kind the oldest. */
export const MAX_LESSONS = 2500;
const PRUNE_EVERY = 64;

export interface StoredLesson extends Lesson {
  /** Rises with each change on this node. */
  readonly sequence: number;
}

export interface LessonCounts extends Record<Label, number> {
  /** The times of the oldest and newest lesson, in milliseconds since 1970; 0 if there are none. */
  readonly oldest: number;
  readonly newest: number;
}

export class SqliteLessons {
  #newest: Statement<[string], number | null> | undefined;

  constructor(readonly db: Database) {}

  /** Returns false, and changes nothing, if the stored lesson on that message is at least as new. */
  async put(lesson: Lesson): Promise<boolean> {
    return this.db.transaction(() => this.#put(lesson)).immediate();
  }

  #put(lesson: Lesson): boolean {
    if ((this.find(lesson.user, lesson.id)?.time ?? -1) >= lesson.time) return false;
    const { lastInsertRowid } = this.db
      .prepare(
        'REPLACE INTO lessons (user, id, label, origin, time, features) VALUES (@user, @id, @label, @origin, @time, @features)',
      )
      .run(lesson);
    if (Number(lastInsertRowid) % PRUNE_EVERY === 0) this.#prune();
    return true;
  }

  #prune(): void {
    const full = this.db
      .prepare('SELECT user, label FROM lessons GROUP BY user, label HAVING count(*) > ?')
      .all(MAX_LESSONS);
    const prune = this.db.prepare(`
      DELETE FROM lessons WHERE sequence IN (
        SELECT sequence FROM lessons WHERE user = @user AND label = @label
        ORDER BY origin = 'auto', sequence DESC LIMIT -1 OFFSET ${MAX_LESSONS})`);
    for (const row of full) prune.run(row);
  }

  find(user: string, id: string): StoredLesson | undefined {
    return this.db
      .prepare<[string, string], StoredLesson>('SELECT * FROM lessons WHERE user = ? AND id = ?')
      .get(user, id);
  }

  /** The users who have lessons. */
  users(): string[] {
    return this.db.prepare<[], string>('SELECT DISTINCT user FROM lessons').pluck().all();
  }

  count(user: string): LessonCounts {
    return this.db
      .prepare<[string], LessonCounts>(`
        SELECT count(*) FILTER (WHERE label = 'spam') AS spam, count(*) FILTER (WHERE label = 'ham') AS ham,
          ifnull(min(time), 0) AS oldest, ifnull(max(time), 0) AS newest
        FROM lessons WHERE user = ? AND label != 'forget'`)
      .get(user) as LessonCounts;
  }

  /** The sequence number of the user's newest lesson, or 0. Every scan asks this. */
  newest(user: string): number {
    this.#newest ??= this.db
      .prepare<[string], number | null>('SELECT max(sequence) FROM lessons WHERE user = ?')
      .pluck();
    return this.#newest.get(user) ?? 0;
  }

  /**
   * The user's lessons after `sequence`, oldest first. Nothing else may use the connection until the iteration ends.
   */
  since(user: string, sequence: number): IterableIterator<StoredLesson> {
    return this.db
      .prepare<[string, number], StoredLesson>(
        'SELECT * FROM lessons WHERE user = ? AND sequence > ? ORDER BY sequence',
      )
      .iterate(user, sequence);
  }
}

// The stored training examples, bounded for each user, label and origin.

import type { Database, Statement } from 'better-sqlite3';
import { type Label, policyOf } from '../../../core/learn/lesson.ts';
import type { Lesson } from '../contracts/lessons.ts';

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
    const groups = this.db
      .prepare<[], Pick<Lesson, 'origin'> & { count: number }>(
        'SELECT user, label, origin, count(*) count FROM lessons GROUP BY 1, 2, 3',
      )
      .all();
    const prune = this.db.prepare(`
      DELETE FROM lessons WHERE sequence IN (
        SELECT sequence FROM lessons WHERE user = @user AND label = @label AND origin = @origin
        ORDER BY sequence DESC LIMIT -1 OFFSET @room)`);
    for (const group of groups) {
      const { room } = policyOf(group.origin);
      if (group.count > room) prune.run({ ...group, room });
    }
  }

  find(user: string, id: string): StoredLesson | undefined {
    return this.db
      .prepare<[string, string], StoredLesson>('SELECT * FROM lessons WHERE user = ? AND id = ?')
      .get(user, id);
  }

  /** Whether the lesson with this sequence number is still there, as it was written at `time`. */
  hasSequence(user: string, sequence: number, time: number): boolean {
    const select = this.db.prepare('SELECT 1 FROM lessons WHERE user = ? AND sequence = ? AND time = ?');
    return select.get(user, sequence, time) !== undefined;
  }

  /** How many lessons were written after `sequence`, and how many of those a person gave or asked for. */
  changesSince(user: string, sequence: number): { all: number; deliberate: number } {
    return this.db
      .prepare(
        `SELECT count(*) "all", total(origin IN ('user', 'sample')) deliberate FROM lessons WHERE user = ? AND sequence > ?`,
      )
      .get(user, sequence) as { all: number; deliberate: number };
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

  /** How many of the user's good lessons are mail that they sent. */
  countSent(user: string): number {
    const select = "SELECT count(*) FROM lessons WHERE user = ? AND label = 'ham' AND origin = 'sent'";
    return this.db.prepare<[string], number>(select).pluck().get(user) ?? 0;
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

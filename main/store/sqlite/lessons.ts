import type { Database } from 'better-sqlite3';
import type { Lesson, LessonStore } from '../contracts/lessons.ts';

/** For each user, of each label. The oldest go first, and those that a person gave go last. */
export const MAX_LESSONS = 2500;
const PRUNE_EVERY = 64;

export interface StoredLesson extends Lesson {
  /** Rises with each change on this node. */
  readonly sequence: number;
}

export class SqliteLessons implements LessonStore {
  constructor(readonly db: Database) {}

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

  /** Oldest first. Nothing else may use the database until the iteration ends. */
  since(user: string, sequence: number): IterableIterator<StoredLesson> {
    return this.db
      .prepare<[string, number], StoredLesson>(
        'SELECT * FROM lessons WHERE user = ? AND sequence > ? ORDER BY sequence',
      )
      .iterate(user, sequence);
  }
}

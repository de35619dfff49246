// A read-only connection for scanning, which outlasts many scans and never creates the database.

import { SqliteCorrespondents } from './correspondents.ts';
import { openForReading } from './database.ts';
import { SqliteLessons } from './lessons.ts';

export class LessonReader {
  #open: { lessons: SqliteLessons; correspondents: SqliteCorrespondents } | undefined;

  constructor(readonly home: string) {}

  /** Undefined until there is a database. */
  get tables() {
    const db = this.#open ? undefined : openForReading(this.home, 'lessons');
    if (db) this.#open = { lessons: new SqliteLessons(db), correspondents: new SqliteCorrespondents(db) };
    return this.#open;
  }

  close(): void {
    this.#open?.lessons.db.close();
    this.#open = undefined;
  }
}

// All that Sluice remembers, by kind. What nodes may share, or another system may hold, is behind an async interface.

import type { Database } from 'better-sqlite3';
import type { CorrespondentStore, LessonStore } from './lessons.ts';
import type { PrefsStore } from './prefs.ts';
import type { RetryMarks } from './retry-marks.ts';
import { SqliteCorrespondents } from './sqlite/correspondents.ts';
import { openDatabase } from './sqlite/database.ts';
import { SqliteHistory } from './sqlite/history.ts';
import { SqliteLessons } from './sqlite/lessons.ts';
import { SqlitePrefs } from './sqlite/prefs.ts';
import { SqliteRetryMarks } from './sqlite/retry-marks.ts';

export interface Store {
  /** For what stays on this node. */
  readonly db: Database;
  readonly lessons: LessonStore;
  readonly correspondents: CorrespondentStore;
  readonly prefs: PrefsStore;
  readonly history: SqliteHistory;
  readonly retryMarks: RetryMarks;
  close(): Promise<void>;
}

/** Throws UserError if the home folder or its database cannot be used. */
export async function openStore(home: string): Promise<Store> {
  const db = openDatabase(home);
  return {
    db,
    lessons: new SqliteLessons(db),
    correspondents: new SqliteCorrespondents(db),
    prefs: new SqlitePrefs(db),
    history: new SqliteHistory(db),
    retryMarks: new SqliteRetryMarks(db),
    async close() {
      db.close();
    },
  };
}

import type { Database } from 'better-sqlite3';
import { SqliteBuckets } from './buckets.ts';
import { SqliteContacts } from './contacts.ts';
import { SqliteCorrespondents } from './correspondents.ts';
import { SqliteLessons } from './lessons.ts';
import { SqlitePrefs } from './prefs.ts';
import { SqliteRetryMarks } from './retry-marks.ts';

/** This node's own tables for all the state that nodes can share through Redis. */
export interface LocalState {
  readonly db: Database;
  readonly prefs: SqlitePrefs;
  readonly lessons: SqliteLessons;
  readonly correspondents: SqliteCorrespondents;
  readonly buckets: SqliteBuckets;
  readonly contacts: SqliteContacts;
  readonly retryMarks: SqliteRetryMarks;
}

export function localState(db: Database): LocalState {
  return {
    db,
    prefs: new SqlitePrefs(db),
    lessons: new SqliteLessons(db),
    correspondents: new SqliteCorrespondents(db),
    buckets: new SqliteBuckets(db),
    contacts: new SqliteContacts(db),
    retryMarks: new SqliteRetryMarks(db),
  };
}

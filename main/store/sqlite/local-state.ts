import type { Database } from 'better-sqlite3';
import { SqliteBuckets } from './buckets.ts';
import { SqliteContacts } from './contacts.ts';
import { SqlitePrefs } from './prefs.ts';
import { SqliteRetryMarks } from './retry-marks.ts';
import { tablesOf } from './tables.ts';

/** This node's own tables for all the state that nodes can share through Redis. */
export function localState(db: Database) {
  return {
    ...tablesOf(db),
    db,
    prefs: new SqlitePrefs(db),

    buckets: new SqliteBuckets(db),
    contacts: new SqliteContacts(db),
    retryMarks: new SqliteRetryMarks(db),
  };
}

export type LocalState = ReturnType<typeof localState>;

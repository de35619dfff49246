// All that Sluice remembers, by kind. What nodes may share, or another system may hold, is behind an async interface.

import type { Database } from 'better-sqlite3';
import type { Config } from '../../core/config/config.ts';
import type { BackendState, StoreLog } from './health.ts';
import type { CorrespondentStore, LessonStore } from './lessons.ts';
import type { PrefsStore } from './prefs.ts';
import type { RetryMarks } from './retry-marks.ts';
import { storeSettings } from './settings.ts';
import { SqliteCorrespondents } from './sqlite/correspondents.ts';
import { openDatabase } from './sqlite/database.ts';
import { SqliteHistory } from './sqlite/history.ts';
import { SqliteKnownPrefs } from './sqlite/known-prefs.ts';
import { SqliteLessons } from './sqlite/lessons.ts';
import { SqlitePrefs } from './sqlite/prefs.ts';
import { SqliteRetryMarks } from './sqlite/retry-marks.ts';
import { UserScores } from './user-scores/user-scores.ts';

export interface Store {
  /** For what stays on this node. */
  readonly db: Database;
  readonly lessons: LessonStore;
  readonly correspondents: CorrespondentStore;
  readonly prefs: PrefsStore;
  readonly history: SqliteHistory;
  readonly retryMarks: RetryMarks;
  /** The servers that the settings name, and whether they answer. */
  status(): BackendState[];
  /** Where to say that one has gone or come back. Until then, that is standard error. */
  logTo(log: StoreLog): void;
  close(): Promise<void>;
}

function withUserScores(own: PrefsStore, scores: UserScores): PrefsStore {
  return {
    read: (user) => own.read(user),
    write: (user, text, basedOn) => own.write(user, text, basedOn),
    list: () => own.list(),
    layers: async (user) => scores.among(await own.layers(user), user),
  };
}

/** Throws UserError if the home folder or its database cannot be used. A server that is down is no failure. */
export async function openStore(home: string, site?: Config): Promise<Store> {
  const db = openDatabase(home);
  let config: Config;
  try {
    config = site ?? storeSettings(home);
  } catch (error) {
    db.close();
    throw error;
  }
  const scores = UserScores.from(config, new SqliteKnownPrefs(db), db);
  void scores?.probe();
  const prefs = new SqlitePrefs(db);
  return {
    db,
    lessons: new SqliteLessons(db),
    correspondents: new SqliteCorrespondents(db),
    prefs: scores ? withUserScores(prefs, scores) : prefs,
    history: new SqliteHistory(db),
    retryMarks: new SqliteRetryMarks(db),
    status: () => (scores ? [scores.health.state] : []),
    logTo: (log) => scores?.health.logTo(log),
    async close() {
      await scores?.close();
      db.close();
    },
  };
}

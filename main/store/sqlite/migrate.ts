// The schema's version is the number of migrations applied. Add to the end of the list; never change a released one.

import type { Database } from 'better-sqlite3';
import { prefs } from './migrations/001-prefs.ts';
import { history } from './migrations/002-history.ts';
import { retries } from './migrations/003-retries.ts';
import { lessons } from './migrations/004-lessons.ts';
import { accounts } from './migrations/005-accounts.ts';
import { limits } from './migrations/006-limits.ts';
import { gui } from './migrations/007-gui.ts';

const MIGRATIONS: readonly string[] = [
  prefs, //
  history,
  retries,
  lessons,
  accounts,
  limits,
  gui,
];

export function schemaVersion(db: Database): number {
  const version = db.pragma('user_version', { simple: true }) as number;
  if (version > MIGRATIONS.length) throw new Error('a newer version of Sluice wrote it; upgrade Sluice');
  return version;
}

export function migrate(db: Database): void {
  if (schemaVersion(db) === MIGRATIONS.length) return;
  db.transaction(() => {
    // Read again under the lock: another process may have got here first.
    for (const sql of MIGRATIONS.slice(schemaVersion(db))) db.exec(sql);
    db.pragma(`user_version = ${MIGRATIONS.length}`);
  }).immediate();
}

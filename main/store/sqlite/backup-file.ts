// The format of a backup: one SQLite file that holds the database at one instant, and a table of the other files in
// the home folder.

import { chmodSync, copyFileSync, mkdirSync, readFileSync, readSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { withDescriptor } from '../../program/files.ts';
import { causeOf, UserError } from '../../program/user-error.ts';
import {
  DATABASE,
  DATABASE_FILES,
  DamagedDatabase,
  damageIn,
  hasTable,
  isDamage,
  openForReading,
  using,
} from './database.ts';
import { migrate } from './migrate.ts';

/** A backup is recognised by this value of SQLite's `application_id`, at byte 68 of the file. */
const MARK = Buffer.from('Slce');

export function isBackup(file: string): boolean {
  const mark = Buffer.alloc(MARK.length);
  withDescriptor(file, 'r', (descriptor) => readSync(descriptor, mark, 0, mark.length, 68));
  return mark.equals(MARK);
}

export function snapshot(home: string, file: string): void {
  const db = openForReading(home, 'prefs');
  if (!db) throw new UserError(`there is nothing to back up: ${home} has no ${DATABASE}`);
  using(db, () => {
    writeFileSync(file, '', { mode: 0o600, flag: 'wx' });
    db.pragma('query_only = OFF');
    // VACUUM INTO copies within one read transaction, so it blocks no writer.
    db.prepare('VACUUM INTO ?').run(file);
  });
}

export function addFiles(home: string, file: string, names: readonly string[]): void {
  using(new Sqlite(file), (db) => {
    if (damageIn(db)) throw new DamagedDatabase(join(home, DATABASE));
    db.transaction(() => {
      db.pragma(`application_id = ${MARK.readInt32BE()}`);
      db.exec('CREATE TABLE backup_files (name TEXT PRIMARY KEY, content BLOB NOT NULL) STRICT');
      const insert = db.prepare('INSERT INTO backup_files VALUES (?, ?)');
      for (const name of names) insert.run(name, readFileSync(join(home, name)));
    })();
  });
}

function unpackFiles(db: Database, stage: string): string[] {
  // A plain copy of the database is a backup too.
  if (!hasTable(db, 'backup_files')) return [];
  const names: string[] = [];
  for (const { name, content } of db
    .prepare<[], { name: string; content: Buffer }>('SELECT * FROM backup_files')
    .iterate()) {
    if (name.split(/[/\\]/).some((part) => /^(?:\.|$)/.test(part)) || DATABASE_FILES.includes(name))
      throw new Error(`it holds a file named ${JSON.stringify(name)}, which no backup does`);
    mkdirSync(dirname(join(stage, name)), { recursive: true, mode: 0o700 });
    writeFileSync(join(stage, name), content, { mode: 0o600, flag: 'wx' });
    names.push(name);
  }
  db.exec('PRAGMA secure_delete = ON; DROP TABLE backup_files; PRAGMA application_id = 0');
  return names;
}

export function unpack(file: string, stage: string): string[] {
  let db: Database | undefined;
  try {
    copyFileSync(file, join(stage, DATABASE));
    chmodSync(join(stage, DATABASE), 0o600);
    db = new Sqlite(join(stage, DATABASE));
    if (!hasTable(db, 'prefs')) throw new Error('it is no backup of Sluice');
    if (damageIn(db)) throw new Error('it is damaged');
    const names = unpackFiles(db, stage);
    migrate(db);
    // With the backup's mailbox state, mail that the user has since moved out of Junk would seem new, and be moved
    // there again. So each mailbox starts afresh.
    db.exec("DELETE FROM mailbox_notes; DELETE FROM moves WHERE state = 'planned'");
    return names;
  } catch (error) {
    const damage = Object(error).code === 'SQLITE_NOTADB' ? 'it is no backup of Sluice' : 'it is damaged or cut short';
    throw new UserError(`cannot restore ${file}: ${isDamage(error) ? damage : causeOf(error)}; nothing was changed`);
  } finally {
    db?.close();
  }
}

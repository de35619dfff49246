// Brings a backup back. All of it is unpacked and checked before the home folder is touched.

import { chmodSync, copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { causeOf, UserError } from '../program/user-error.ts';
import { DATABASE, damageIn, isDamage } from '../store/sqlite/database.ts';
import { migrate } from '../store/sqlite/migrate.ts';
import { DATABASE_FILES, swapIn, withStage } from './replace.ts';

interface Restored {
  readonly files: readonly string[];
  /** The folder that holds what was replaced. */
  readonly aside: string | undefined;
}

function hasTable(db: Database, name: string): boolean {
  return db.prepare('SELECT 1 FROM sqlite_schema WHERE name = ?').get(name) !== undefined;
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

function unpack(file: string, stage: string): string[] {
  let db: Database | undefined;
  try {
    copyFileSync(file, join(stage, DATABASE));
    chmodSync(join(stage, DATABASE), 0o600);
    db = new Sqlite(join(stage, DATABASE));
    if (!hasTable(db, 'prefs')) throw new Error('it is no backup of Sluice');
    if (damageIn(db)) throw new Error('it is damaged');
    const names = unpackFiles(db, stage);
    migrate(db);
    // Mail that the user has rescued from Junk since would seem new, and go there again. So each mailbox starts afresh.
    db.exec("DELETE FROM mailbox_notes; DELETE FROM moves WHERE state = 'planned'");
    return names;
  } catch (error) {
    const damage = Object(error).code === 'SQLITE_NOTADB' ? 'it is no backup of Sluice' : 'it is damaged or cut short';
    throw new UserError(`cannot restore ${file}: ${isDamage(error) ? damage : causeOf(error)}; nothing was changed`);
  } finally {
    db?.close();
  }
}

/** Throws UserError, also while any other process has the database open. */
export function restore(home: string, file: string): Restored {
  return withStage(home, 'restore', (stage) => {
    const files = unpack(file, stage);
    return { files, aside: swapIn(home, stage, files) };
  });
}

// Opens the one SQLite file in the home folder. Several processes may have it open at once.

import { closeSync, existsSync, mkdirSync, openSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { causeOf, UserError, unusableHome } from '../../program/user-error.ts';
import { migrate, schemaVersion } from './migrate.ts';

export const DATABASE = 'sluice.db';
export const DATABASE_FILES = [DATABASE, `${DATABASE}-wal`, `${DATABASE}-shm`];

export class DamagedDatabase extends UserError {
  constructor(file: string) {
    super(
      `cannot use ${file}: it is damaged. "sluice repair" keeps the file and salvages what it can; "sluice restore" brings back a backup`,
    );
  }
}

export function isDamage(error: unknown): boolean {
  return /^SQLITE_(?:NOTADB|CORRUPT)/.test(Object(error).code ?? '');
}

export function unusable(file: string, error: unknown): UserError {
  return isDamage(error) ? new DamagedDatabase(file) : new UserError(`cannot use ${file}: ${causeOf(error)}`);
}

/** Checks every page. Returns SQLite's description of the first fault, or undefined if the database is sound. */
export function damageIn(db: Database): string | undefined {
  try {
    const result = String(db.pragma('integrity_check(1)', { simple: true }));
    return result === 'ok' ? undefined : result.replace(/^\*\*\*.*\n/, '');
  } catch (error) {
    if (isDamage(error)) return causeOf(error);
    throw error;
  }
}

/** Creates the folder and the file, both private to the OS user, and brings the schema up to date. */
export function openDatabase(home: string): Database {
  const file = join(home, DATABASE);
  try {
    mkdirSync(home, { recursive: true, mode: 0o700 });
    // SQLite gives its -wal and -shm files the mode of this one. An existing file is not opened here, since closing any
    // descriptor of it would drop this process's POSIX locks.
    if (!existsSync(file)) closeSync(openSync(file, 'a', 0o600));
  } catch (error) {
    throw unusableHome(home, error);
  }
  let db: Database | undefined;
  try {
    db = new Sqlite(file);
    db.pragma('journal_mode = WAL');
    db.pragma('synchronous = NORMAL');
    db.pragma('foreign_keys = ON');
    migrate(db);
    return db;
  } catch (error) {
    db?.close();
    throw unusable(file, error);
  }
}

/**
 * Opens a read-only connection that leaves the folder as it was. Undefined if there is no database, or no `table` yet.
 */
export function openForReading(home: string, table: string): Database | undefined {
  const file = join(home, DATABASE);
  if (!statSync(file, { throwIfNoEntry: false })) return undefined;
  // Any connection makes the -wal and -shm files, but only one that could write removes them again.
  const db = new Sqlite(file, { fileMustExist: true, readonly: existsSync(`${file}-wal`) });
  let usable = false;
  try {
    db.pragma('query_only = ON');
    schemaVersion(db);
    usable = hasTable(db, table);
    return usable ? db : undefined;
  } finally {
    if (!usable) db.close();
  }
}

/** Runs `read` on a connection from `openForReading`, and closes it. Undefined if there is none. */
export async function readDatabase<T>(
  home: string,
  table: string,
  read: (db: Database) => T | Promise<T>,
): Promise<T | undefined> {
  let db: Database | undefined;
  try {
    db = openForReading(home, table);
    return db && (await read(db));
  } catch (error) {
    throw unusable(join(home, DATABASE), error);
  } finally {
    db?.close();
  }
}

export function hasTable(db: Database, name: string): boolean {
  return db.prepare('SELECT 1 FROM sqlite_schema WHERE name = ?').get(name) !== undefined;
}

export function countRows(db: Database, table: string): number {
  return Number(db.prepare(`SELECT count(*) FROM ${table}`).pluck().get());
}

/**
 * Whether any other connection has the database open. The test takes an exclusive lock, and waits up to `timeout` ms
 * for it.
 */
export function isInUse(home: string, timeout = 0): boolean {
  const file = join(home, DATABASE);
  // The write-ahead log exists for as long as any connection is open.
  if (!existsSync(file) || !existsSync(`${file}-wal`)) return false;
  const db = new Sqlite(file, { timeout });
  try {
    db.pragma('locking_mode = EXCLUSIVE');
    db.exec('BEGIN EXCLUSIVE; ROLLBACK');
  } catch (error) {
    if (/^SQLITE_BUSY/.test(Object(error).code)) return true;
    if (!isDamage(error)) throw error;
  } finally {
    db.close();
  }
  return false;
}

export function using<T>(db: Database, work: (db: Database) => T): T {
  try {
    return work(db);
  } finally {
    db.close();
  }
}

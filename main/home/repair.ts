// Replaces a damaged database with one that holds what could be read of it.

import { appendFileSync, closeSync, copyFileSync, existsSync, openSync, readSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { UserError } from '../program/user-error.ts';
import { DATABASE, damageIn, isDamage, openDatabase } from '../store/sqlite/database.ts';
import { schemaVersion } from '../store/sqlite/migrate.ts';
import { type Salvaged, salvage } from '../store/sqlite/salvage.ts';
import { swapIn, withStage } from './replace.ts';

const HEADER_BYTES = 100;
const PAGE_BYTES = 4096;

interface Repaired {
  readonly tables: readonly Salvaged[];
  /** The folder that holds the damaged file. */
  readonly aside: string | undefined;
}

function using<T>(db: Database, work: (db: Database) => T): T {
  try {
    return work(db);
  } finally {
    db.close();
  }
}

/** Throws if a newer Sluice wrote it, since tables that this one does not know would be dropped. */
function isSound(db: Database): boolean {
  try {
    schemaVersion(db);
    return damageIn(db) === undefined;
  } catch (error) {
    if (isDamage(error)) return false;
    throw error;
  }
}

/** SQLite reads nothing from a file whose header is bad, or counts more pages than there are. */
function lendHeader(sound: string, damaged: string): void {
  const header = Buffer.alloc(HEADER_BYTES);
  const [from, to] = [openSync(sound, 'r'), openSync(damaged, 'r+')];
  try {
    readSync(from, header);
    // With no count of pages, SQLite goes by the file's size. Free pages do not matter to a reader.
    writeSync(to, header.fill(0, 28, 40), 0, HEADER_BYTES, 0);
  } finally {
    closeSync(from);
    closeSync(to);
  }
  appendFileSync(damaged, Buffer.alloc((PAGE_BYTES - (statSync(damaged).size % PAGE_BYTES)) % PAGE_BYTES));
}

function copyOfDatabase(home: string, copy: string): string {
  for (const suffix of ['', '-wal'])
    if (existsSync(join(home, DATABASE + suffix))) copyFileSync(join(home, DATABASE + suffix), copy + suffix);
  return copy;
}

/** Undefined, and nothing is changed, if the database is sound. Throws UserError, also while it is in use. */
export function repair(home: string): Repaired | undefined {
  if (!existsSync(join(home, DATABASE))) throw new UserError(`there is nothing to repair: ${home} has no ${DATABASE}`);
  return withStage(home, 'repair', (stage) => {
    const copy = copyOfDatabase(home, join(stage, 'damaged'));
    if (using(new Sqlite(copy), isSound)) return undefined;
    openDatabase(stage).close();
    lendHeader(join(stage, DATABASE), copy);
    const tables = using(new Sqlite(copy), (damaged) =>
      using(openDatabase(stage), (fresh) => {
        // It then passes over the entries of the schema that it cannot read.
        damaged.unsafeMode(true).pragma('writable_schema = ON');
        const salvaged = salvage(damaged, fresh);
        // What Redis has is fetched anew.
        fresh.exec('DELETE FROM feed_positions');
        // A mailbox of which some places are known, and others not, could take old mail for new.
        if (salvaged.some(({ table, whole }) => table === 'mailbox_notes' && !whole))
          fresh.exec('DELETE FROM mailbox_notes');
        return salvaged;
      }),
    );
    return { tables, aside: swapIn(home, stage, []) };
  });
}

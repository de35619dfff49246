// Makes a sound database out of a copy of a damaged one.

import { appendFileSync, closeSync, openSync, readSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { DATABASE, damageIn, isDamage, openDatabase, using } from './database.ts';
import { schemaVersion } from './migrate.ts';
import type { Salvaged } from './salvage.ts';
import { salvage } from './salvage.ts';

const HEADER_BYTES = 100;
const PAGE_BYTES = 4096;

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

/** Writes the new database into `folder`, and may change `copy`. Undefined, and nothing is written, if `copy` is sound. */
export function rebuildDatabase(copy: string, folder: string): Salvaged[] | undefined {
  if (using(new Sqlite(copy), isSound)) return undefined;
  openDatabase(folder).close();
  lendHeader(join(folder, DATABASE), copy);
  return using(new Sqlite(copy), (damaged) =>
    using(openDatabase(folder), (fresh) => {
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
}

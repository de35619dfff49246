// Makes a sound database out of a copy of a damaged one.

import { appendFileSync, readSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { withDescriptor } from '../../program/files.ts';
import { DATABASE, damageIn, isDamage, openDatabase, using } from './database.ts';
import { schemaVersion } from './migrate.ts';
import { type Salvaged, salvage } from './salvage.ts';

const HEADER_BYTES = 100;
const PAGE_BYTES = 4096;

/**
 * Throws if a newer Sluice wrote the database, since a repair would drop the tables that this version does not know.
 */
function isSound(db: Database): boolean {
  try {
    schemaVersion(db);
    return damageIn(db) === undefined;
  } catch (error) {
    if (isDamage(error)) return false;
    throw error;
  }
}

/**
 * Gives the damaged file the header of a sound one, and pads it to whole pages. SQLite reads nothing from a file whose
 * header is bad, or counts more pages than there are.
 */
function replaceHeader(sound: string, damaged: string): void {
  const header = Buffer.alloc(HEADER_BYTES);
  withDescriptor(sound, 'r', (from) => readSync(from, header));
  // Bytes 28 to 39 hold the page count and the free list. With a count of 0 SQLite goes by the file's size, and
  // reading needs no free list.
  withDescriptor(damaged, 'r+', (to) => writeSync(to, header.fill(0, 28, 40), 0, HEADER_BYTES, 0));
  appendFileSync(damaged, Buffer.alloc((PAGE_BYTES - (statSync(damaged).size % PAGE_BYTES)) % PAGE_BYTES));
}

/** Writes the new database into `folder`, and may change `copy`. Undefined, and nothing is written, if `copy` is sound. */
export function rebuildDatabase(copy: string, folder: string): Salvaged[] | undefined {
  if (using(new Sqlite(copy), isSound)) return undefined;
  openDatabase(folder).close();
  replaceHeader(join(folder, DATABASE), copy);
  return using(new Sqlite(copy), (damaged) =>
    using(openDatabase(folder), (fresh) => {
      // With writable_schema, SQLite skips the entries of the schema that it cannot parse.
      damaged.unsafeMode(true).pragma('writable_schema = ON');
      const salvaged = salvage(damaged, fresh);
      // Without a position in the feed, the node copies everything from Redis again.
      fresh.exec('DELETE FROM feed_positions');
      // With only part of a mailbox's state, the watcher could take old mail for new. Without any, it starts afresh.
      if (salvaged.some(({ table, whole }) => table === 'mailbox_notes' && !whole))
        fresh.exec('DELETE FROM mailbox_notes');
      return salvaged;
    }),
  );
}

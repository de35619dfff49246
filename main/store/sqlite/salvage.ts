// Copies the rows that can still be read from a damaged database into a new one.

import type { Database } from 'better-sqlite3';
import { countRows } from './database.ts';

export interface Salvaged {
  readonly table: string;
  readonly rows: number;
  /** False if some rows may be lost. */
  readonly whole: boolean;
}

/** SQLite cannot check the last overflow page of a long value, so damage there shows only as invalid JSON. */
const JSON_COLUMNS = [
  ['accounts', 'settings'],
  ['history', 'hits'],
  ['moves', 'judgement'],
  ['mailbox_notes', 'value'],
  ['contact_cycles', 'layout'],
  ['unshared_contacts', 'addresses'],
] as const;

type Row = unknown[];

/** Passes each row of a query to `take`. Returns false if it ran into damage. */
function read(db: Database, sql: string, take: (row: Row) => void): boolean {
  let taking = false;
  try {
    for (const row of db.prepare<[], Row>(sql).raw().iterate()) {
      taking = true;
      take(row);
      taking = false;
    }
    return true;
  } catch (error) {
    // A full disk is no reason to call rows lost.
    if (taking || /^SQLITE_(?:NOMEM|BUSY|FULL)/.test(Object(error).code)) throw error;
    return false;
  }
}

/** Reads a table in rowid order. After damage, it skips ever further ahead until it finds a page that can be read. */
function readByRowid(db: Database, table: string, columns: string, take: (row: Row) => void): boolean {
  let [next, misses, whole] = [0, 0, true];
  const onRow = ([rowid, ...row]: Row): void => {
    // A misplaced page can hold lower rowids, and following them would loop for ever.
    if (Number(rowid) >= next) [next, misses] = [Number(rowid) + 1, 0];
    take(row);
  };
  while (next < 2 ** 40 && !read(db, `SELECT rowid, ${columns} FROM ${table} WHERE rowid >= ${next}`, onRow)) {
    next += Math.floor(1.005 ** misses++);
    whole = false;
  }
  return whole;
}

function columnsOf(db: Database, table: string, where = ''): string[] {
  const names: string[] = [];
  read(db, `SELECT name FROM pragma_table_info('${table}') ${where}`, ([name]) => names.push(`"${name}"`));
  return names;
}

function copyTable(damaged: Database, fresh: Database, table: string, hasRowid: boolean): boolean {
  const old = columnsOf(damaged, table);
  const names = columnsOf(fresh, table).filter((name) => old.includes(name));
  if (names.length === 0) return false;
  const columns = names.join();
  const insert = fresh.prepare(`INSERT OR IGNORE INTO ${table} (${columns}) VALUES (${names.map(() => '?')})`);
  let fitted = true;
  const take = (row: Row): void => {
    try {
      if (insert.run(row).changes === 0) fitted = false;
    } catch (error) {
      if (!/^SQLITE_(?:CONSTRAINT|MISMATCH)/.test(Object(error).code)) throw error;
      fitted = false;
    }
  };
  if (hasRowid) return readByRowid(damaged, table, columns, take) && fitted;
  const key = columnsOf(fresh, table, 'WHERE pk > 0 ORDER BY pk');
  const select = `SELECT ${columns} FROM ${table} ORDER BY`;
  if (read(damaged, `${select} ${key}`, take)) return fitted;
  read(damaged, `${select} ${key.map((name) => `${name} DESC`)}`, take);
  return false;
}

/** Deletes rows with invalid JSON or a dangling foreign key. Returns the tables that lost rows. */
function dropUnusable(fresh: Database): string[] {
  const dropped = (table: string, where: string): string[] =>
    fresh.prepare(`DELETE FROM ${table} WHERE ${where}`).run().changes > 0 ? [table] : [];
  const references = fresh.prepare<[], { child: string; parent: string; from: string }>(
    `SELECT t.name child, k."table" parent, k."from" FROM sqlite_schema t, pragma_foreign_key_list(t.name) k`,
  );
  return [
    ...JSON_COLUMNS.flatMap(([table, column]) => dropped(table, `NOT json_valid(${column})`)),
    ...references
      .all()
      .flatMap(({ child, parent, from }) =>
        dropped(child, `"${from}" NOT IN (SELECT ${columnsOf(fresh, parent, 'WHERE pk > 0')} FROM ${parent})`),
      ),
  ];
}

/** Copies every table. `fresh` must have the schema and no rows. */
export function salvage(damaged: Database, fresh: Database): Salvaged[] {
  const tables = fresh
    .prepare<[], { name: string; wr: number }>(
      "SELECT name, wr FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY 1",
    )
    .all();
  fresh.pragma('foreign_keys = OFF');
  return fresh.transaction(() => {
    const hurt = tables.filter(({ name, wr }) => !copyTable(damaged, fresh, name, wr === 0)).map(({ name }) => name);
    // Prefs are of no use without their user's name. If `users` is damaged, its unique index may still have the names.
    const addUser = fresh.prepare(`INSERT OR IGNORE INTO users VALUES (?, ?, ${Date.now()})`);
    if (hurt.includes('users'))
      read(damaged, 'SELECT id, name FROM users INDEXED BY sqlite_autoindex_users_1 ORDER BY name', ([id, name]) => {
        if (Number.isInteger(id) && typeof name === 'string') addUser.run(id, name);
      });
    // The history names moves by id, so the ids of lost rows must not be given out again.
    const forget = fresh.prepare('DELETE FROM sqlite_sequence WHERE name = ? AND seq < ?');
    const keep = fresh.prepare(
      'INSERT INTO sqlite_sequence SELECT :name, :seq WHERE :name NOT IN (SELECT name FROM sqlite_sequence)',
    );
    read(damaged, 'SELECT name, seq FROM sqlite_sequence', ([name, seq]) => {
      if (!Number.isSafeInteger(seq)) return;
      forget.run(name, seq);
      keep.run({ name, seq: BigInt(Number(seq)) });
    });
    hurt.push(...dropUnusable(fresh));

    return tables.map(({ name }) => ({ table: name, rows: countRows(fresh, name), whole: !hurt.includes(name) }));
  })();
}

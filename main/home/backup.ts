// A backup is one SQLite file: the database at one instant, and a table of the other files in the home folder.

import {
  closeSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { causeOf, UserError } from '../program/user-error.ts';
import { DATABASE, DamagedDatabase, damageIn, isDamage, openForReading } from '../store/sqlite/database.ts';
import { isKeyInKeychain, KEY_FILE, KEY_IN_KEYCHAIN, KEYCHAIN_FILE } from './key.ts';
import { DESKTOP_FOLDER, SET_ASIDE } from './place.ts';
import { DATABASE_FILES, syncFile } from './replace.ts';

/** SQLite's `application_id`, at byte 68 of the file. */
const MARK = Buffer.from('Slce');
const MAX_FILE_BYTES = 16 * 2 ** 20;
const NOT_BACKED_UP = new Set([...DATABASE_FILES, SET_ASIDE, DESKTOP_FOLDER, KEY_FILE, KEYCHAIN_FILE]);

interface Contents {
  /** From the home folder, with `/`. */
  readonly files: string[];
  readonly leftOut: { name: string; why: string }[];
}

function isBackup(file: string): boolean {
  const [descriptor, mark] = [openSync(file, 'r'), Buffer.alloc(MARK.length)];
  try {
    readSync(descriptor, mark, 0, mark.length, 68);
    return mark.equals(MARK);
  } finally {
    closeSync(descriptor);
  }
}

function survey(home: string, folder = '', found: Contents = { files: [], leftOut: [] }): Contents {
  for (const entry of readdirSync(join(home, folder), { withFileTypes: true })) {
    const name = folder + entry.name;
    if (NOT_BACKED_UP.has(name) || entry.name.startsWith('.')) continue;
    const path = join(home, name);
    const stat = statSync(path, { throwIfNoEntry: false });
    const leaveOut = (why: string): unknown => found.leftOut.push({ name, why });
    if (stat?.isDirectory()) {
      if (entry.isSymbolicLink()) leaveOut('it is a link to a folder');
      else if (['cur', 'new'].every((part) => existsSync(join(path, part)))) leaveOut('it is mail');
      else survey(home, `${name}/`, found);
    } else if (stat?.isFile() && !isBackup(path)) {
      if (stat.size > MAX_FILE_BYTES) leaveOut(`it is larger than ${MAX_FILE_BYTES / 2 ** 20} MB`);
      else found.files.push(name);
    }
  }
  return found;
}

function snapshot(home: string, file: string): void {
  const db = openForReading(home, 'prefs');
  if (!db) throw new UserError(`there is nothing to back up: ${home} has no ${DATABASE}`);
  try {
    writeFileSync(file, '', { mode: 0o600, flag: 'wx' });
    db.pragma('query_only = OFF');
    // It reads in one transaction, which keeps no writer waiting.
    db.prepare('VACUUM INTO ?').run(file);
  } finally {
    db.close();
  }
}

function addFiles(home: string, file: string, names: readonly string[]): void {
  const db = new Sqlite(file);
  try {
    if (damageIn(db)) throw new DamagedDatabase(join(home, DATABASE));
    db.transaction(() => {
      db.pragma(`application_id = ${MARK.readInt32BE()}`);
      db.exec('CREATE TABLE backup_files (name TEXT PRIMARY KEY, content BLOB NOT NULL) STRICT');
      const insert = db.prepare('INSERT INTO backup_files VALUES (?, ?)');
      for (const name of names) insert.run(name, readFileSync(join(home, name)));
    })();
  } finally {
    db.close();
  }
}

/** Safe while the service runs. `file` is replaced only if it is a backup, and only by a whole one. Throws UserError. */
export function backUp(home: string, file: string, withKey: boolean): Contents {
  const partial = `${file}.${process.pid}.partial`;
  try {
    // Opening the database as a plain file would drop this process's locks on it, so this comes first.
    if (existsSync(file) && !isBackup(file)) throw new UserError(`${file} exists and is no backup; name another file`);
    if (withKey && isKeyInKeychain(home)) throw new UserError(KEY_IN_KEYCHAIN);
    const contents = existsSync(home) ? survey(home) : { files: [], leftOut: [] };
    if (withKey && existsSync(join(home, KEY_FILE))) contents.files.push(KEY_FILE);
    snapshot(home, partial);
    addFiles(home, partial, contents.files.sort());
    syncFile(partial);
    renameSync(partial, file);
    return contents;
  } catch (error) {
    if (existsSync(partial)) rmSync(partial);
    if (isDamage(error)) throw new DamagedDatabase(join(home, DATABASE));
    if (error instanceof UserError) throw error;
    const { path = partial } = error as NodeJS.ErrnoException;
    throw new UserError(
      `cannot back up to ${file}: ${path === partial || path === file ? '' : `${path}: `}${causeOf(error)}`,
    );
  }
}

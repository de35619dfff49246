// Chooses the files of the home folder that go into a backup, and writes it whole or not at all.

import { existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MODELS_FOLDER } from '../program/files.ts';
import { causeOf, UserError } from '../program/user-error.ts';
import { addFiles, isBackup, snapshot } from '../store/sqlite/backup-file.ts';
import { DATABASE, DATABASE_FILES, DamagedDatabase, isDamage } from '../store/sqlite/database.ts';
import { isKeyInKeychain, KEY_FILE, KEY_IN_KEYCHAIN, KEYCHAIN_FILE } from './key.ts';
import { DESKTOP_FOLDER, SET_ASIDE } from './place.ts';
import { syncFile } from './replace.ts';

const MAX_FILE_BYTES = 16 * 2 ** 20;
const NOT_BACKED_UP = new Set([...DATABASE_FILES, SET_ASIDE, DESKTOP_FOLDER, MODELS_FOLDER, KEY_FILE, KEYCHAIN_FILE]);

interface Contents {
  /** Paths relative to the home folder, with `/` as the separator. */
  readonly files: string[];
  readonly leftOut: { name: string; why: string }[];
}

function listFiles(home: string, folder = '', found: Contents = { files: [], leftOut: [] }): Contents {
  for (const entry of readdirSync(join(home, folder), { withFileTypes: true })) {
    const name = folder + entry.name;
    if (NOT_BACKED_UP.has(name) || entry.name.startsWith('.')) continue;
    const path = join(home, name);
    const stat = statSync(path, { throwIfNoEntry: false });
    const leaveOut = (why: string): unknown => found.leftOut.push({ name, why });
    if (stat?.isDirectory()) {
      if (entry.isSymbolicLink()) leaveOut('it is a link to a folder');
      else if (['cur', 'new'].every((part) => existsSync(join(path, part)))) leaveOut('it is mail');
      else listFiles(home, `${name}/`, found);
    } else if (stat?.isFile() && !isBackup(path)) {
      if (stat.size > MAX_FILE_BYTES) leaveOut(`it is larger than ${MAX_FILE_BYTES / 2 ** 20} MB`);
      else found.files.push(name);
    }
  }
  return found;
}

/** Safe while the service runs. `file` is replaced only if it is a backup, and only by a whole one. Throws UserError. */
export function backUp(home: string, file: string, withKey: boolean): Contents {
  const partial = `${file}.${process.pid}.partial`;
  try {
    // This check comes before the database is opened. `file` could be the database itself, and closing a plain
    // descriptor of it would drop this process's locks.
    if (existsSync(file) && !isBackup(file)) throw new UserError(`${file} exists and is no backup; name another file`);
    if (withKey && isKeyInKeychain(home)) throw new UserError(KEY_IN_KEYCHAIN);
    const contents = existsSync(home) ? listFiles(home) : { files: [], leftOut: [] };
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

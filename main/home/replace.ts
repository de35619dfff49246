// Replaces the database, and files beside it. What was there is set aside, never deleted.

import { fsyncSync, lstatSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { withDescriptor } from '../program/files.ts';
import { causeOf, UserError } from '../program/user-error.ts';
import { DATABASE, DATABASE_FILES, isInUse } from '../store/sqlite/database.ts';
import { SET_ASIDE } from './place.ts';

export const syncFile = (file: string): void => withDescriptor(file, 'r+', fsyncSync);

/** A process that had the database open would go on writing to the file that was set aside. */
function refuseIfInUse(home: string): void {
  if (isInUse(home, 500))
    throw new UserError(
      `${join(home, DATABASE)} is in use. Stop the service or quit the desktop app first; nothing was changed`,
    );
}

/**
 * Runs `work` with a temporary staging folder for the new files, on the same disk as the home folder. Throws UserError.
 */
export function withStage<T>(home: string, verb: string, work: (stage: string) => T): T {
  let stage: string | undefined;
  try {
    mkdirSync(home, { recursive: true, mode: 0o700 });
    if (process.getuid && statSync(home).uid !== process.getuid())
      throw new UserError(`${home} is another user's. Run this as that user, or the service cannot read the result`);
    refuseIfInUse(home);
    stage = mkdtempSync(join(home, `.${verb}-`));
    return work(stage);
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`cannot ${verb} ${home}: ${causeOf(error)}`);
  } finally {
    if (stage) rmSync(stage, { recursive: true, force: true });
  }
}

/**
 * Moves the database and `names` from the staging folder to the home folder, and rolls back if a move fails. Returns
 * the folder that holds the files they replaced.
 */
export function swapIn(home: string, stage: string, names: readonly string[]): string | undefined {
  for (const name of [DATABASE, ...names]) syncFile(join(stage, name));
  refuseIfInUse(home);
  const displaced = [...DATABASE_FILES, ...names].filter((name) =>
    lstatSync(join(home, name), { throwIfNoEntry: false }),
  );
  let aside: string | undefined;
  if (displaced.length > 0) {
    mkdirSync(join(home, SET_ASIDE), { recursive: true, mode: 0o700 });
    aside = mkdtempSync(join(home, SET_ASIDE, `${new Date().toISOString().slice(0, 19).replaceAll(':', '')}-`));
  }
  const moves = [
    ...displaced.map((name) => [join(home, name), join(aside ?? '', name)] as const),
    ...[DATABASE, ...names].map((name) => [join(stage, name), join(home, name)] as const),
  ];
  for (const [index, [from, to]] of moves.entries()) {
    try {
      mkdirSync(dirname(to), { recursive: true, mode: 0o700 });
      renameSync(from, to);
    } catch (error) {
      for (const [origin, moved] of moves.slice(0, index).reverse()) renameSync(moved, origin);
      throw error;
    }
  }
  return aside;
}

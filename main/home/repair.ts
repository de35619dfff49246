// Replaces a damaged database with one that holds what could be read of it.

import { copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../program/user-error.ts';
import { DATABASE } from '../store/sqlite/database.ts';
import { rebuildDatabase } from '../store/sqlite/repair.ts';
import { swapIn, withStage } from './replace.ts';

function copyOfDatabase(home: string, copy: string): string {
  for (const suffix of ['', '-wal'])
    if (existsSync(join(home, DATABASE + suffix))) copyFileSync(join(home, DATABASE + suffix), copy + suffix);
  return copy;
}

/**
 * Returns undefined, and changes nothing, if the database is sound. Otherwise `aside` is the folder that holds the
 * damaged file. Throws UserError, also while the database is in use.
 */
export function repair(home: string) {
  if (!existsSync(join(home, DATABASE))) throw new UserError(`there is nothing to repair: ${home} has no ${DATABASE}`);
  return withStage(home, 'repair', (stage) => {
    const tables = rebuildDatabase(copyOfDatabase(home, join(stage, 'damaged')), stage);

    return tables && { tables, aside: swapIn(home, stage, []) };
  });
}

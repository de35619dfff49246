// Brings a backup back. All of it is unpacked and checked before the home folder is touched.

import { unpack } from '../store/sqlite/backup-file.ts';
import { swapIn, withStage } from './replace.ts';

interface Restored {
  readonly files: readonly string[];
  /** The folder that holds what was replaced. */
  readonly aside: string | undefined;
}

/** Throws UserError, also while any other process has the database open. */
export function restore(home: string, file: string): Restored {
  return withStage(home, 'restore', (stage) => {
    const files = unpack(file, stage);
    return { files, aside: swapIn(home, stage, files) };
  });
}

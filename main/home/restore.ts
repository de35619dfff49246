// Brings a backup back. All of it is unpacked and checked before the home folder is touched.

import { unpack } from '../store/sqlite/backup-file.ts';
import { swapIn, withStage } from './replace.ts';

/**
 * `aside` is the folder that holds what was replaced. Throws UserError, also while another process has the database
 * open.
 */
export function restore(home: string, file: string) {
  return withStage(home, 'restore', (stage) => {
    const files = unpack(file, stage);
    return { files, aside: swapIn(home, stage, files) };
  });
}

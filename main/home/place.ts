// Where the home folder is, and the folders in it that hold no settings.

import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

function usualHome(): string {
  if (process.platform === 'win32') return join(process.env.APPDATA || join(homedir(), 'AppData', 'Roaming'), 'Sluice');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'Sluice');
  return join(process.env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'sluice');
}

/** The folder that was named; else `$SLUICE_HOME`; else the platform's usual place. */
export function homeFolder(named?: string): string {
  return resolve(named || process.env.SLUICE_HOME || usualHome());
}

/** In the home folder: Chromium's own files, and the log of the service that the desktop app runs. */
export const DESKTOP_FOLDER = 'desktop';

/** In the home folder: what a restore or a repair has replaced. */
export const SET_ASIDE = 'set-aside';

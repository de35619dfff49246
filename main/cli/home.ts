import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Command } from 'commander';

function usualHome(): string {
  if (process.platform === 'win32') return join(process.env.APPDATA || join(homedir(), 'AppData', 'Roaming'), 'Sluice');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'Sluice');
  return join(process.env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'sluice');
}

/** `--home`, given before or after the command's name; else `$SLUICE_HOME`; else the platform's usual place. */
export function homeOf(command: Command): string {
  return resolve(command.optsWithGlobals<{ home?: string }>().home || process.env.SLUICE_HOME || usualHome());
}

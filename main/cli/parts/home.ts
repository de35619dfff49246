import type { Command } from 'commander';
import { homeFolder } from '../../home/place.ts';

/** `--home` may be given before or after the command's name. */
export function homeOf(command: Command): string {
  return homeFolder(command.optsWithGlobals<{ home?: string }>().home);
}

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The messages in a Maildir, a character for each byte. */
export function readMaildir(folder: string): string[] {
  return ['new', 'cur']
    .map((part) => join(folder, part))
    .filter((path) => existsSync(path))
    .flatMap((path) => readdirSync(path).map((name) => readFileSync(join(path, name), 'latin1')));
}

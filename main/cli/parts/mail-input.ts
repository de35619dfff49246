// The messages that a command's arguments name, with a progress bar over them.

import { readFileSync } from 'node:fs';
import { textOf } from '../../../core/text/text-file.ts';
import { type FileMessage, filesAt, type MailFile, readMail, STANDARD_INPUT } from '../../mail-files/read.ts';
import { orUserError, UserError } from '../../program/user-error.ts';
import type { Progress } from './progress.ts';
import { plural, printable } from './terminal.ts';

export function readTextFile(path: string, decode = textOf): string {
  return orUserError(`cannot read ${path}`, () => decode(readFileSync(path === STANDARD_INPUT ? 0 : path)));
}

/** Reads and parses a file. Unlike `readTextFile`, it reads standard input as a stream, which may be slow to fill. */
export async function readInput<T>(path: string, parse: (bytes: Buffer) => T): Promise<T> {
  const bytes = path === STANDARD_INPUT ? Buffer.concat(await process.stdin.toArray()) : undefined;
  return orUserError(printable(`cannot read ${path}`), () => parse(bytes ?? readFileSync(path)));
}

/** The paths in a file that lists one on each line. */
export const listedPaths = (file: string): string[] => readTextFile(file).split('\n').map(listedPath).filter(Boolean);

/** Explorer's "Copy as path" puts quotes around each. */
export function listedPath(line: string): string {
  return line.trim().replace(/^"(.*)"$/, '$1');
}

export function mailFiles(paths: readonly string[], filesFrom: string | undefined): MailFile[] {
  if (filesFrom === undefined && paths.length === 0) {
    if (process.stdin.isTTY) throw new UserError('name a file or folder of mail, or pipe a message in');
    return [{ path: STANDARD_INPUT }];
  }
  const listed = filesFrom === undefined ? [] : listedPaths(filesFrom);
  return [...paths.flatMap((path) => filesAt(path)), ...listed.map((path) => ({ path, single: true }))];
}

export async function* eachMail(files: readonly MailFile[], progress: Progress): AsyncGenerator<FileMessage> {
  let count = 0;
  for (const [index, file] of files.entries()) {
    for await (const mail of readMail(file)) {
      yield mail;
      progress.update((index + mail.fractionRead) / files.length, plural(++count, 'message'));
    }
  }
}

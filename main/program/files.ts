import { randomUUID } from 'node:crypto';
import { closeSync, existsSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';

/** Writes a draft beside `file` and renames it, so that no reader and no crash ever finds half a file. */
export function replaceFile(file: string, content: string | Buffer, mode = 0o600): void {
  const draft = `${file}.${randomUUID()}`;
  try {
    writeFileSync(draft, content, { mode, flush: true });
    renameSync(draft, file);
  } finally {
    if (existsSync(draft)) rmSync(draft);
  }
}

/** Opens a file for `work`, and closes it afterwards. */
export function withDescriptor(file: string, flags: string, work: (descriptor: number) => unknown): void {
  const descriptor = openSync(file, flags);
  try {
    work(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** In the home folder: the learner's models, which can always be built again from the lessons. */
export const MODELS_FOLDER = 'models';

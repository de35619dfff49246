// A frozen model in the home folder. It is only a copy of what the lessons give, so one that is missing, damaged or
// from another version is simply built again, and backups leave it out.

import { createHash } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { gunzip, gzipSync } from 'node:zlib';
import { VERSION } from '../../core/config/version.ts';
import { MODELS_FOLDER, replaceFile } from '../program/files.ts';
import type { BuiltModel } from './built-model.ts';

/** Raise the number whenever the same lessons would give another model, or the same model other bytes. */
const FORMAT = `${VERSION} 1`;

const fileOf = (home: string, owner: string): string =>
  join(home, MODELS_FOLDER, createHash('sha256').update(owner).digest('hex').slice(0, 32));

/** The file is a line of JSON and then the model, in gzip, whose checksum shows damage. */
export function saveModel(home: string, owner: string, { bytes, ...heading }: BuiltModel): void {
  const file = fileOf(home, owner);

  rmSync(file, { force: true });
  if (!bytes) return;
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const line = Buffer.from(`${JSON.stringify({ ...heading, format: FORMAT })}\n`);
  replaceFile(file, gzipSync(Buffer.concat([line, bytes]), { level: 1 }));
}

/** Undefined if there is none that can be used. */
export async function loadModel(home: string, owner: string): Promise<BuiltModel | undefined> {
  try {
    const whole = await promisify(gunzip)(await readFile(fileOf(home, owner)), { chunkSize: 2 ** 22 });
    const end = whole.indexOf('\n');
    const { format, ...heading } = JSON.parse(whole.toString('utf8', 0, end));
    const bytes = new Uint8Array(new SharedArrayBuffer(whole.length - end - 1));
    whole.copy(bytes, 0, end + 1);
    return format === FORMAT ? { ...heading, bytes } : undefined;
  } catch {
    return undefined;
  }
}

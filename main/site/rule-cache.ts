// Keeps the analyses of a rule set's patterns in the user's cache folder, to shorten the next start. Each entry is
// keyed by its pattern's text, so none can be stale. A failure here costs only time.

import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Source } from '../../core/config/directive.ts';
import { type Analysis, withAnalyses } from '../../core/regex/analysis-cache.ts';
import { BUNDLES } from '../program/bundles.ts';
import { replaceFile } from '../program/files.ts';

/** A rule set of fewer characters is analysed faster than a cache file is read. */
const MIN_LENGTH = 200_000;
const MAX_FILES = 8;

function cacheFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
  return join(XDG_CACHE_HOME || (process.platform === 'win32' && LOCALAPPDATA) || usual, 'sluice-rules');
}

const checksumOf = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex').slice(0, 32);

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function fileFor(sources: readonly Source[]): string | undefined {
  const rules = sources.filter(({ file }) => file.endsWith('.cf') && !file.endsWith('sluice.cf'));
  if (rules.reduce((sum, { text }) => sum + text.length, 0) < MIN_LENGTH) return undefined;
  const build = readFileSync(join(BUNDLES, 'build-id'), 'utf8');
  return join(cacheFolder(), checksumOf([build, ...rules.map(({ file }) => file)].join('\n')));
}

function read(file: string): Map<string, Analysis> | undefined {
  // A forged entry could turn a rule off, so ignore a file that another OS user could have written.
  const { uid, mode } = statSync(file);
  if (process.getuid && (uid !== process.getuid() || (mode & 0o022) !== 0)) return undefined;
  const bytes = readFileSync(file);
  const json = bytes.subarray(32);
  return checksumOf(json) === bytes.toString('latin1', 0, 32)
    ? new Map(JSON.parse(json.toString('latin1')))
    : undefined;
}

function write(file: string, analyses: ReadonlyMap<string, Analysis>): void {
  const folder = cacheFolder();
  const json = Buffer.from(JSON.stringify([...analyses]), 'latin1');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  replaceFile(file, Buffer.concat([Buffer.from(checksumOf(json)), json]));
  const files = readdirSync(folder).map((name) => join(folder, name));
  for (const old of files.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs).slice(MAX_FILES)) rmSync(old);
}

export class RuleCache {
  readonly #file: string | undefined;
  readonly #earlier: ReadonlyMap<string, Analysis>;
  readonly #used = new Map<string, Analysis>();

  constructor(sources: readonly Source[]) {
    const file = attempt(() => fileFor(sources));
    this.#file = file;
    this.#earlier = (file && attempt(() => read(file))) || new Map();
  }

  /** Runs `build`. The patterns that it compiles take their analyses from the cache. */
  during<T>(build: () => T): T {
    return withAnalyses(this.#earlier, this.#used, build);
  }

  /** Writes the analyses of the patterns compiled so far, if any of them was not in the cache. */
  save(): void {
    const file = this.#file;
    if (file && [...this.#used.keys()].some((key) => !this.#earlier.has(key))) attempt(() => write(file, this.#used));
  }
}

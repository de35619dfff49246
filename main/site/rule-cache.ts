// What was worked out about a rule set's patterns, kept in the user's cache folder for the next start.
// Each entry is under its pattern's own text, so none can be stale. Whatever goes wrong here costs only time.

import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Source } from '../../core/config/directive.ts';
import type { Analysis } from '../../core/regex/analysis-cache.ts';
import { withAnalyses } from '../../core/regex/analysis-cache.ts';
import { BUNDLES } from '../program/bundles.ts';

/** Smaller rule sets are read faster than a file is. */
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
  // A false entry would turn a rule off, so nobody else may have written it.
  const { uid, mode } = statSync(file);
  if (process.getuid && (uid !== process.getuid() || (mode & 0o022) !== 0)) return undefined;
  const bytes = readFileSync(file);
  const json = bytes.subarray(32);
  return checksumOf(json) === bytes.toString('latin1', 0, 32)
    ? new Map(JSON.parse(json.toString('latin1')))
    : undefined;
}

function write(file: string, digests: ReadonlyMap<string, Analysis>): void {
  const folder = cacheFolder();
  const [json, draft] = [Buffer.from(JSON.stringify([...digests]), 'latin1'), join(folder, randomUUID())];
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  writeFileSync(draft, Buffer.concat([Buffer.from(checksumOf(json)), json]), { mode: 0o600 });
  renameSync(draft, file);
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

  /** Patterns that `build` makes draw on the cache. */
  during<T>(build: () => T): T {
    return withAnalyses(this.#earlier, this.#used, build);
  }

  /** Keeps what is known of those patterns, if any was new. */
  save(): void {
    const file = this.#file;
    if (file && [...this.#used.keys()].some((key) => !this.#earlier.has(key))) attempt(() => write(file, this.#used));
  }
}

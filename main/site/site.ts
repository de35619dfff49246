// Loads the site's configuration: the rules, then sluice.cf. Bad lines are reported and skipped; they never stop mail.

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { Config, type Slot } from '../../core/config/config.ts';
import {
  ConfigError,
  type ConfigHost,
  type Privilege,
  type Problem,
  type Source,
} from '../../core/config/directive.ts';
import { parseConfig } from '../../core/directives/parser.ts';
import { ruleFolders } from '../../core/directives/rules.ts';
import { decodeTextFile, isEncodingGuessed } from '../../core/text/text-file.ts';
import { packageRoot } from '../program/package-root.ts';
import { causeOf, UserError, unusableHome } from '../program/user-error.ts';
import { RuleCache } from './rule-cache.ts';

interface SiteOptions {
  readonly home: string;
  /** A folder of rules to use instead of the shipped ones and `rules_dir`. */
  readonly rules?: string;
  /** A folder of SpamAssassin's site files: its `.pre` files come before the rules, the rest after sluice.cf. */
  readonly siteFolder?: string;
  /** Configuration lines that stand for a command's flags. They are read last. */
  readonly overrides?: string;
}

export interface SiteSource extends Source {
  /** The default is `admin`. The `spamassassin` command lowers it for the prefs that it reads as part of its site. */
  readonly privilege?: Privilege;
}

/** Every text that a site was built from. It is plain data, so a thread can rebuild the same configuration from it. */
export interface SiteSnapshot {
  readonly sources: readonly SiteSource[];
  /** What each `include` brought in, by its full path. */
  readonly included?: ReadonlyMap<string, readonly Source[]>;
}

export const includedSources = ({ included }: SiteSnapshot): Source[] => [...(included?.values() ?? [])].flat();

export interface Site {
  readonly config: Config;
  readonly problems: readonly Problem[];
  readonly snapshot: SiteSnapshot;
}

/** A home folder with its current site. A reload replaces `site`, so callers must not keep what they read from it. */
export class Settings {
  constructor(
    readonly home: string,
    public site: Site,
  ) {}

  get config(): Config {
    return this.site.config;
  }

  get<T>(slot: Slot<T>): T {
    return this.config.get(slot);
  }
}

const SHIPPED_RULES = join(packageRoot, 'rules');

const LOCALE =
  (process.env.LANGUAGE?.split(':')[0] || process.env.LC_ALL || process.env.LC_MESSAGES || process.env.LANG) ?? 'C';

/** Reads one file, or a folder's `.pre` and then `.cf` files in order of name. */
export function readSources(path: string): Source[] {
  const read = (file: string): Source => {
    const bytes = readFileSync(file);
    return { file, text: decodeTextFile(bytes), guessed: isEncodingGuessed(bytes) };
  };
  if (!statSync(path).isDirectory()) return [read(path)];
  const names = readdirSync(path)
    .filter((name) => !name.startsWith('.'))
    .sort();
  const ending = (suffix: string): string[] => names.filter((name) => name.toLowerCase().endsWith(suffix));
  return [...ending('.pre'), ...ending('.cf')].map((name) => read(join(path, name)));
}

/** Resolves a path in a setting: `~` is the OS user's home, and a relative path starts beside the file `from`. */
export function resolveFrom(path: string, from: string): string {
  return resolve(
    dirname(from),
    path.replace(/^~(?=$|[/\\])/, () => homedir()),
  );
}

function hostWith(included: Map<string, readonly Source[]>): ConfigHost {
  return {
    locale: LOCALE,
    read(path, from) {
      const full = resolveFrom(path, from);
      try {
        const sources = included.get(full) ?? readSources(full);
        included.set(full, sources);
        return sources;
      } catch (error) {
        throw new ConfigError(`cannot read ${full}: ${causeOf(error)}`);
      }
    },
    loadModule(path, from) {
      const full = resolveFrom(path, from);
      if (!statSync(full, { throwIfNoEntry: false })) return undefined;
      try {
        return createRequire(full)(full);
      } catch (error) {
        throw new ConfigError(`cannot load ${full}: ${causeOf(error).split('\n')[0]}`);
      }
    },
  };
}

export function buildSite(snapshot: SiteSnapshot, cache = new RuleCache(snapshot.sources)): Site {
  const included = new Map(snapshot.included);
  const config = new Config();
  const host = hostWith(included);
  const problems = cache.during(() =>
    snapshot.sources.flatMap((source) => parseConfig(config, [source], source.privilege ?? 'admin', host)),
  );
  return { config, problems, snapshot: { sources: snapshot.sources, included } };
}

/** A site that is parsed when it is first used. Until then, its snapshot lacks the files that `include` names. */
export function siteOnDemand(sources: readonly SiteSource[]): Site {
  const unread = { sources };
  let site: Site | undefined;
  const built = (): Site => {
    site ??= buildSite(unread);
    return site;
  };
  return {
    get config() {
      return built().config;
    },
    get problems() {
      return built().problems;
    },
    get snapshot() {
      return site?.snapshot ?? unread;
    },
  };
}

function readOrExplain(path: string, optional = false): Source[] {
  try {
    return readSources(path);
  } catch (error) {
    if (optional && (error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw new UserError(`cannot read ${path}: ${causeOf(error)}`);
  }
}

const isPre = ({ file }: Source): boolean => /\.pre$/i.test(file);

function settingsIn(home: string): Source[] {
  try {
    statSync(join(home, 'sluice.cf'));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw unusableHome(home, error);
  }
  return readOrExplain(join(home, 'sluice.cf'), true);
}

/**
 * Reads the rules that `rules_dir` names. Rules load before the settings, so the settings are parsed twice; their
 * faults are reported from the second time.
 */
function rulesNamedIn(settings: readonly Source[]): Source[] {
  const config = new Config();
  const host = hostWith(new Map());
  if (settings.some(({ text }) => /rules[_-]dir|include/i.test(text))) parseConfig(config, settings, 'admin', host);
  const named = config
    .get(ruleFolders)
    .flatMap(({ path, from }) => (path === 'shipped' ? readOrExplain(SHIPPED_RULES) : (host.read?.(path, from) ?? [])));
  // The .pre files of every folder come first, since they decide which rules of the others apply.
  const ordered = [...named.filter(isPre), ...named.filter((source) => !isPre(source))];
  return ordered.length > 0 ? ordered : readOrExplain(SHIPPED_RULES);
}

export function siteSources({ home, rules, siteFolder, overrides }: SiteOptions): Source[] {
  const folder = siteFolder === undefined ? [] : readOrExplain(siteFolder, true);
  const early = folder.filter(isPre);
  const settings = [...settingsIn(home), ...folder.slice(early.length)];
  const ruleSources = rules === undefined ? rulesNamedIn(settings) : readOrExplain(rules);
  if (ruleSources.length === 0) throw new UserError(`there are no .cf files in ${rules}`);
  const flags = overrides ? [{ file: 'the command line', text: overrides }] : [];
  return [...early, ...ruleSources, ...settings, ...flags];
}

export function loadSite(options: SiteOptions): Site {
  return buildSite({ sources: siteSources(options) });
}

export const loadSettings = (options: SiteOptions): Settings => new Settings(options.home, loadSite(options));

/** Leaves out the problems that are only notes. */
export const errorsIn = (problems: readonly Problem[]): Problem[] =>
  problems.filter(({ severity }) => severity === 'error');

/** Parses prefs on top of the site, from the weakest layer up. `PrefsCache` keeps the results for reuse. */
export function withPrefs(site: Config, layers: readonly Source[]): { config: Config; problems: Problem[] } {
  const config = new Config(site);
  return { config, problems: parseConfig(config, layers, 'user', { locale: LOCALE }) };
}

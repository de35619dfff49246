// The flags that say which rules and whose prefs a command works with.

import { type Command, InvalidArgumentError } from 'commander';
import type { Config } from '../../../core/config/config.ts';
import { ConfigError, formatProblem, type Problem } from '../../../core/config/directive.ts';
import type { ValueType } from '../../../core/config/values.ts';
import { Users } from '../../filter/users.ts';
import type { ModelPolicy } from '../../learn/models.ts';
import { errorsIn, loadSettings, withPrefs } from '../../site/site.ts';
import { GLOBAL } from '../../site/user-name.ts';
import { asLayer, type Prefs } from '../../store/contracts/prefs.ts';
import { readStoredPrefs } from '../../store/stored-prefs.ts';
import { homeOf } from './home.ts';
import { readTextFile } from './mail-input.ts';
import { printable } from './terminal.ts';

export interface SetupOptions {
  readonly rules?: string;
  readonly prefs?: string;
  readonly user?: string;
  readonly local?: boolean;
  readonly bayes?: boolean;
  readonly jobs?: number;
}

interface Setup {
  /** Whose prefs and training the command works with, if it names anyone. */
  readonly user: string | undefined;
  /** For any name, it gives the layers of `user`: the stored prefs, and then those from the flags. */
  readonly users: Users;
  readonly config: Config;
  readonly problems: readonly Problem[];
}

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('It takes a whole number above 0.');
  return Number(text);
}

export function withRuleFlags(command: Command): Command {
  return command
    .option('--rules <dir>', 'these rules instead of the shipped ones')
    .option('--prefs <file>', 'a user_prefs file')
    .option('-u, --user <name>', "a stored user's prefs and training");
}

export function withScanFlags(command: Command): Command {
  return withRuleFlags(command)
    .option('-L, --local', 'no DNS')
    .option('--no-bayes', 'no learner')
    .option('-j, --jobs <n>', 'how many threads scan', positiveInteger);
}

/** Loads the site and the prefs. Unless it is `quiet`, it warns of their first few errors. */
export async function setUp(options: SetupOptions, command: Command, { quiet = false } = {}): Promise<Setup> {
  const home = homeOf(command);
  const flags = [options.local && 'dns_available no', options.jobs && `scan_threads ${Math.min(256, options.jobs)}`];
  const settings = loadSettings({ home, rules: options.rules, overrides: flags.filter(Boolean).join('\n') });
  const users = new Users(settings, async () => prefs);
  const user = options.user === undefined ? undefined : await users.named(options.user);
  const layers = await readStoredPrefs(home, user ?? GLOBAL, settings.config);
  if (options.prefs !== undefined) layers.push({ file: options.prefs, text: readTextFile(options.prefs) });
  if (options.bayes === false) layers.push({ file: 'the command line', text: 'use_bayes 0' });
  const { config, problems } = withPrefs(settings.config, layers);
  const prefs: Prefs[] = layers.map(asLayer);
  const all = [...settings.site.problems, ...problems];
  if (!quiet) warnOfErrors(all);
  return { user, users, config, problems: all };
}

const MAX_WARNINGS = 5;

/** A bad line stops no scan, but it is not passed over in silence. */
export function warnOfErrors(problems: readonly Problem[]): void {
  const errors = errorsIn(problems);
  for (const error of errors.slice(0, MAX_WARNINGS)) console.error(printable(formatProblem(error)));
  if (errors.length > MAX_WARNINGS)
    console.error(`…and ${errors.length - MAX_WARNINGS} more; "sluice lint" lists them all.`);
}

/** Reads a flag's value as the settings file would. */
export function asFlag<T>(type: ValueType<T>): (text: string) => T {
  return (text) => {
    try {
      return type.parse(text);
    } catch (error) {
      throw error instanceof ConfigError ? new InvalidArgumentError(error.message) : error;
    }
  };
}

/** For a command that may write to the home folder. */
export const SAVES_MODELS: ModelPolicy = { patienceMs: Infinity, saves: true };

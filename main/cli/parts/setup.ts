// The flags that say which rules and whose prefs a command works with.

import { type Command, InvalidArgumentError } from 'commander';
import type { Config } from '../../../core/config/config.ts';
import { formatProblem, type Problem } from '../../../core/config/directive.ts';
import { loadSite, type Site, withPrefs } from '../../site/site.ts';
import { type Prefs, revisionOf } from '../../store/contracts/prefs.ts';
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

export interface Setup {
  readonly home: string;
  readonly site: Site;
  /** The stored prefs that apply, then the `--prefs` file, as the scan pool takes them. */
  readonly layers: readonly Prefs[];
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

export async function setUp(options: SetupOptions, command: Command): Promise<Setup> {
  const home = homeOf(command);
  const flags = [options.local && 'dns_available no', options.jobs && `scan_threads ${Math.min(256, options.jobs)}`];
  const site = loadSite({ home, rules: options.rules, overrides: flags.filter(Boolean).join('\n') });
  const { readStoredPrefs } = await import('../../store/stored-prefs.ts');
  const layers = await readStoredPrefs(home, options.user ?? '@GLOBAL', site.config);
  if (options.prefs !== undefined) layers.push({ file: options.prefs, text: readTextFile(options.prefs) });
  if (options.bayes === false) layers.push({ file: 'the command line', text: 'use_bayes 0' });
  const { config, problems } = withPrefs(site.config, layers);
  const prefs = layers.map(({ file, text }) => ({ user: file, text, revision: revisionOf(text) }));
  return { home, site, layers: prefs, config, problems: [...site.problems, ...problems] };
}

const MAX_WARNINGS = 5;

/** A bad line stops no scan, but it is not passed over in silence. */
export function warnOfErrors({ problems }: Setup): void {
  const errors = problems.filter(({ severity }) => severity === 'error');
  for (const error of errors.slice(0, MAX_WARNINGS)) console.error(printable(formatProblem(error)));
  if (errors.length > MAX_WARNINGS)
    console.error(`…and ${errors.length - MAX_WARNINGS} more; "sluice lint" lists them all.`);
}

// The flags that `spamassassin` and `sa-learn` share, and the configuration that they name.

import { existsSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { formatProblem } from '../../../core/config/directive.ts';
import { VERSION } from '../../../core/config/version.ts';
import { decodeTextFile } from '../../../core/text/text-file.ts';
import { Users } from '../../filter/users.ts';
import { UserError } from '../../program/user-error.ts';
import { buildSite, Settings, type Site, type SiteSource, siteOnDemand, siteSources } from '../../site/site.ts';
import { GLOBAL } from '../../site/user-name.ts';
import { readStoredPrefs } from '../../store/stored-prefs.ts';
import { Arguments, type Flags, flagHelp } from '../parts/getopt.ts';
import { homeOf } from '../parts/home.ts';
import { readTextFile } from '../parts/mail-input.ts';
import { warn } from '../parts/terminal.ts';

/** What both programs exit with when they cannot start. */
export const CANNOT_RUN = 2;

/** Rethrows a UserError with that exit code. */
export function cannotRun(error: unknown): never {
  throw error instanceof UserError ? new UserError(error.message, CANNOT_RUN) : error;
}

export const COMMON_FLAGS = {
  local: ['L|local', 'no DNS'],
  rules: ['C|configpath|config-file|config-dir|c=', 'a folder of rules, instead of the shipped ones'],
  site: ['siteconfigpath=', 'a folder of .pre and .cf files, read after sluice.cf'],
  prefs: ['p|prefspath|prefs-file=', 'a prefs file (default: ~/.spamassassin/user_prefs)'],
  pre: ['pre=', 'a line of configuration, read first'],
  cf: ['cf=', 'a line of configuration, read last'],
  user: ['u|username=', 'whose stored prefs and training (default: your login name)'],
  mbox: ['mbox', 'the input is an mbox'],
  mbx: ['mbx', "the input is in UW's mbx format"],
  progress: ['progress', 'show a progress bar'],
  debug: ['D|debug|debug-level:', 'say what is read and what hits, on standard error'],
  version: ['V|version', 'print the version'],
  help: ['h|help|?', 'print this'],
} as const;

export type CommonArguments = Pick<Arguments<keyof typeof COMMON_FLAGS>, 'all' | 'has' | 'last'>;

export interface Invocation {
  readonly user: string;
  /** Gives no layers of prefs. The user's prefs are part of `site` instead, since --cf must override them. */
  readonly users: Users;
  readonly site: Site;
}

function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a number that has no name.
    return process.env.USER ?? GLOBAL;
  }
}

const lines = (flag: string, values: readonly string[]): SiteSource[] =>
  values.length > 0 ? [{ file: flag, text: values.join('\n') }] : [];

async function open(args: CommonArguments, home: string): Promise<Invocation> {
  const siteFolder = args.last('site');
  const site = siteSources({ home, rules: args.last('rules'), siteFolder });
  // Where prefs are stored is a setting too. Parsing the rules twice to find it would double the start-up time.
  const isSetting = ({ file }: SiteSource): boolean =>
    file === join(home, 'sluice.cf') || (siteFolder !== undefined && resolve(dirname(file)) === resolve(siteFolder));
  const settings = [...site.filter(isSetting), ...lines('--cf', args.all('cf'))];
  const early = new Settings(home, buildSite({ sources: settings }));
  const user = await new Users(early).named(args.last('user') ?? loginName());
  const prefs = args.last('prefs') ?? join(homedir(), '.spamassassin', 'user_prefs');
  const sources: SiteSource[] = [
    ...lines('--pre', args.all('pre')),
    ...site,
    ...(await readStoredPrefs(home, user, early.config)).map((layer) => ({ ...layer, privilege: 'user' as const })),
    // A missing prefs file is no error, since a filter that failed over it would hold up the mail.
    ...(existsSync(prefs)
      ? [{ file: prefs, text: readTextFile(prefs, decodeTextFile), privilege: 'privileged' as const }]
      : []),
    ...lines('--cf', args.all('cf')),
    ...lines('-L', args.has('local') ? ['dns_available no'] : []),
  ];
  const merged = siteOnDemand(sources);
  return { user, users: new Users(new Settings(home, merged)), site: merged };
}

export async function openInvocation(args: CommonArguments, command: Command): Promise<Invocation> {
  const invocation = await open(args, homeOf(command)).catch(cannotRun);
  if (args.has('debug')) {
    warn(`debug: the user is ${invocation.user}`);
    for (const { file } of invocation.site.snapshot.sources) warn(`debug: read ${file}`);
    for (const problem of invocation.site.problems) warn(`debug: ${formatProblem(problem)}`);
  }
  return invocation;
}

/**
 * Sets up a command that parses its own flags, in the manner of SpamAssassin's tools, instead of leaving that to
 * commander.
 */
export function withOwnFlags<Name extends string>(
  command: Command,
  flags: Flags<Name | 'help' | 'version'>,
  run: (args: Arguments<Name | 'help' | 'version'>, command: Command) => Promise<void>,
): void {
  command
    .helpOption(false)
    .allowUnknownOption()
    .argument('[argument...]')
    .action(async (words: string[]) => {
      const args = new Arguments(words, flags);
      // Mail programs read the first line to learn which flags they can use.
      if (args.has('version')) console.log(`SpamAssassin version 4.0.1\n  as spoken by Sluice ${VERSION}`);
      else if (!args.has('help')) await run(args, command);
      else console.log(`Usage: sluice ${command.name()} [options] [< message | path…]\n\n${flagHelp(flags)}`);
    });
}

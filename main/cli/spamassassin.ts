// `sluice spamassassin`: the flags and output of the spamassassin command, for procmail and mail clients.

import type { Command } from 'commander';
import { formatProblem, type Problem } from '../../core/config/directive.ts';
import type { Label } from '../../core/learn/lesson.ts';
import { removeMarkup } from '../../core/markup/remove.ts';
import { lintRules } from '../../core/rules/lint.ts';
import { learnDuringReport, useBayes } from '../../core/settings/learner.ts';
import { Filter } from '../filter/filter.ts';
import { STANDARD_INPUT } from '../mail-files/read.ts';
import { errorsIn } from '../site/site.ts';
import type { Arguments } from './parts/getopt.ts';
import { SAVES_MODELS } from './parts/setup.ts';
import { plural, warn, warnAndFail } from './parts/terminal.ts';
import { authorsOf, updateLists } from './spamassassin/address-lists.ts';
import { COMMON_FLAGS, type Invocation, openInvocation, withOwnFlags } from './spamassassin/common-flags.ts';
import { copy, markMail } from './spamassassin/filter.ts';
import { learnAll } from './spamassassin/learn.ts';
import { formatOf, type RawMail, rawMail, targetOf } from './spamassassin/raw-mail.ts';

const SPAM_CODE = 5;

const FLAGS = {
  test: ['t|test-mode', 'add the report after the message'],
  exitCode: ['e|exit-code|error-code#', `exit with N, or ${SPAM_CODE}, if a message is spam`],
  unmark: ['d|remove-markup|despamassassinify', 'take markup off'],
  spam: ['r|report', 'learn the message as spam; no outside service is told'],
  ham: ['k|revoke', 'learn the message as good'],
  lint: ['lint', 'check the configuration; exits 1 on any error'],
  welcome: ['W|add-to-welcomelist|add-to-whitelist', "put the author on the user's welcome list"],
  block: ['add-to-blocklist|add-to-blacklist', "put the author on the user's block list"],
  unlist: ['R|remove-from-welcomelist|remove-from-whitelist', 'take the author off both lists'],
  welcomeAddress: ['add-addr-to-welcomelist|add-addr-to-whitelist=', 'as -W, for this address'],
  blockAddress: ['add-addr-to-blocklist|add-addr-to-blacklist=', 'as --add-to-blocklist, for this address'],
  unlistAddress: ['remove-addr-from-welcomelist|remove-addr-from-whitelist=', 'as -R, for this address'],
  noCreate: ['x|nocreate-prefs|create-prefs', 'no effect: Sluice never creates a prefs file'],
  family: ['4|6|ipv4only|ipv4-only|ipv4', "no effect: dns_server's address decides"],
  ...COMMON_FLAGS,
} as const;

type Args = Arguments<keyof typeof FLAGS>;

const LISTS = [
  ['welcome', 'welcomeAddress', 'welcomelist_from'],
  ['block', 'blockAddress', 'blocklist_from'],
  ['unlist', 'unlistAddress', undefined],
] as const;

function warnOf(problems: readonly Problem[]): number {
  const errors = errorsIn(problems);
  for (const error of errors) warn(formatProblem(error));
  return errors.length;
}

function lint({ site }: Invocation): void {
  const errors = warnOf([...site.problems, ...lintRules(site.config)]);
  if (errors > 0) warnAndFail(`lint: ${plural(errors, 'issue')} detected`);
}

async function changeLists(args: Args, invocation: Invocation, mails: AsyncIterable<RawMail>): Promise<void> {
  for (const [ofMail, ofAddress, list] of LISTS) {
    if (args.has(ofAddress)) await updateLists(invocation, args.all(ofAddress), list);
    if (!args.has(ofMail)) continue;
    const authors: string[][] = [];
    for await (const { bytes } of mails) authors.push(authorsOf(removeMarkup(bytes, invocation.site.config)));
    await updateLists(invocation, authors.flat(), list);
    console.log(`${authors.length} message(s) examined.`);
  }
}

async function report(invocation: Invocation, mails: AsyncIterable<RawMail>, label: Label): Promise<void> {
  const { config } = invocation.site;
  const learns = config.get(useBayes) && config.get(learnDuringReport);
  let examined = 0;
  async function* lessons() {
    for await (const mail of mails) {
      examined++;
      if (learns) yield { ...mail, label };
    }
  }
  await learnAll(invocation, lessons());
  if (!learns) warn('nothing was learned, since use_bayes or bayes_learn_during_report is 0');
  console.log(`${examined} message(s) examined.`);
}

async function run(args: Args, command: Command): Promise<void> {
  const paths = args.all(undefined);
  const targets = (paths.length > 0 ? paths : [STANDARD_INPUT]).map((path) => targetOf(path, formatOf(args)));
  const mails = rawMail(targets, args.has('progress'));
  const listing = LISTS.some(([ofMail, ofAddress]) => args.has(ofMail) || args.has(ofAddress));
  const label = (['spam', 'ham'] as const).find((flag) => args.has(flag));
  const invocation = await openInvocation(args, command).catch(async (error: unknown) => {
    // Pass the mail through unchanged: a pipe that ignores the exit code would otherwise deliver an empty message.
    if (!args.has('lint') && !listing && !label && !process.stdin.isTTY) await copy(mails);
    throw error;
  });
  if (args.has('lint')) return lint(invocation);
  if (label) return report(invocation, mails, label);
  if (listing) return changeLists(args, invocation, mails);
  const [test, unmark, code] = [args.has('test'), args.has('unmark'), args.last('exitCode')];
  if (unmark && !test) return copy(mails, (bytes) => removeMarkup(bytes, invocation.site.config));
  const filter = new Filter(invocation.users, {}, SAVES_MODELS);
  warnOf(invocation.site.problems);
  const spamCode = code === undefined ? undefined : Number(code) || SPAM_CODE;
  const options = { test, unmark, debug: args.has('debug'), spamCode };
  await markMail(filter, invocation.user, mails, options).finally(() => filter.close());
}

export function register(program: Command): void {
  withOwnFlags(
    program.command('spamassassin').description("filter mail, with SpamAssassin's flags and output"),
    FLAGS,
    run,
  );
}

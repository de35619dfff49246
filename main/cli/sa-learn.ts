// `sluice sa-learn`: the flags and output of SpamAssassin's sa-learn, on top of Sluice's learner.

import type { Command } from 'commander';
import type { Label } from '../../core/learn/lesson.ts';
import { useBayes } from '../../core/settings/learner.ts';
import { clearLessons, dumpLessons, restoreLessons } from '../learn/backup.ts';
import { messageIn } from '../mail-files/message-file.ts';
import { STANDARD_INPUT } from '../mail-files/read.ts';
import { causeOf, UserError } from '../program/user-error.ts';
import type { LessonCounts } from '../store/sqlite/lessons.ts';
import { type Arguments, usageError } from './parts/getopt.ts';
import { withLessons } from './parts/lessons.ts';
import { listedPaths, readTextFile } from './parts/mail-input.ts';
import { warn, warnAndFail } from './parts/terminal.ts';
import {
  CANNOT_RUN,
  COMMON_FLAGS,
  cannotRun,
  type Invocation,
  openInvocation,
  withOwnFlags,
} from './spamassassin/common-flags.ts';
import { learnAll } from './spamassassin/learn.ts';
import { formatOf, type RawMail, rawMail, type Target, targetOf } from './spamassassin/raw-mail.ts';

const FLAGS = {
  spam: ['spam', 'the messages that follow are spam'],
  ham: ['ham|nonspam', 'the messages that follow are good'],
  forget: ['forget', 'take back what was learned from the messages'],
  folders: ['f|folders=', 'a file of paths, one a line'],
  useIgnores: ['use-ignores', 'pass over what bayes_ignore_from and bayes_ignore_to name'],
  maxSize: ['max-size=', 'pass over messages of more bytes than this'],
  dots: ['showdots', 'a dot for each message'],
  dump: ['dump:', 'print the counts of lessons'],
  backup: ['backup', 'write the lessons to standard output'],
  restore: ['restore=', 'replace the lessons with those of a backup'],
  clear: ['clear', 'forget all lessons'],
  sync: ['sync|rebuild|force-expire', 'no effect: lessons are stored at once, and expire by themselves'],
  noSync: ['no-sync|nosync|no-rebuild|norebuild|dir|file|single', 'no effect'],
  regexp: ['regexp=', 'no effect: the learner keeps no words to match'],
  dbPath: ['dbpath=', 'no effect: --home and -u choose the model'],
  import: ['import', 'no effect: there is no older format to convert'],
  ...COMMON_FLAGS,
} as const;

type Args = Arguments<keyof typeof FLAGS>;
type Lesson = Label | 'forget';

/** The output of `--dump magic`, which scripts parse by column. Only the counts and times have a meaning in Sluice. */
function magic({ spam, ham, oldest, newest }: LessonCounts): string {
  const rows = Object.entries({
    'bayes db version': 3,
    nspam: spam,
    nham: ham,
    ntokens: 0,
    'oldest atime': Math.floor(oldest / 1000),
    'newest atime': Math.floor(newest / 1000),
    'last journal sync atime': 0,
    'last expiry atime': 0,
    'last expire atime delta': 0,
    'last expire reduction count': 0,
  });
  const columns = (value: number): string => [0, value, 0].map((cell) => String(cell).padStart(11)).join('');
  return rows.map(([name, value]) => `0.000${columns(value)}  non-token data: ${name}`).join('\n');
}

async function manage(args: Args, invocation: Invocation): Promise<void> {
  const [dump, backup] = [args.last('dump'), args.last('restore')];
  if (dump && !/^(?:all|data|magic)$/.test(dump)) throw usageError('--dump takes all, data or magic');
  const owner = invocation.users.modelOwnerOf(invocation.user);
  await withLessons(invocation.users, async ({ lessons }) => {
    if (dump !== undefined && dump !== 'data') console.log(magic(lessons.count(owner)));
    if (dump !== undefined && dump !== 'magic') warn('the learner keeps hashes, not words, so there are none to list');
    if (args.has('backup')) process.stdout.write(dumpLessons(lessons, owner));
    if (backup !== undefined) await restoreLessons(lessons, owner, readTextFile(backup));
    else if (args.has('clear')) await clearLessons(lessons, owner);
  }).catch(cannotRun);
}

/** Each path goes with the last --spam or --ham before it, or else the first after it. */
function targetsOf(args: Args): (Target & { label: Lesson })[] {
  const isLesson = (flag: unknown): flag is Lesson => flag === 'spam' || flag === 'ham' || flag === 'forget';
  let current = args.list.map(({ flag }) => flag).find(isLesson);
  const targets: (Target & { label: Lesson })[] = [];
  function add(typed: string): void {
    const { label = current, ...target } = targetOf(typed, formatOf(args));
    if (!label) throw usageError('say what the messages are: --spam, --ham or --forget');
    targets.push({ ...target, label: args.has('forget') ? 'forget' : label });
  }
  for (const { flag, value } of args.list) {
    if (isLesson(flag)) current = flag;
    else if (flag === undefined) add(value);
    else if (flag === 'folders') listedPaths(value).forEach(add);
  }
  if (targets.length === 0 && !args.has('folders')) add(STANDARD_INPUT);
  return targets;
}

/** sa-learn writes no mail out again, so it can convert a file's format and encoding as `sluice learn` does. */
function converted({ path, bytes }: RawMail): Buffer | undefined {
  try {
    return messageIn(bytes);
  } catch (error) {
    return warnAndFail(`cannot read ${path}: ${causeOf(error)}`);
  }
}

async function learn(args: Args, invocation: Invocation): Promise<void> {
  const targets = targetsOf(args);
  const maxSize = Number(args.last('maxSize') ?? 0);
  if (!(maxSize >= 0)) throw usageError('--max-size takes a number of bytes');
  if (!invocation.site.config.get(useBayes)) throw new UserError('the learner is turned off (use_bayes 0)');
  async function* lessons() {
    for await (const mail of rawMail(targets, args.has('progress'))) {
      if (maxSize > 0 && mail.bytes.length > maxSize) continue;
      if (args.has('dots')) process.stderr.write('.');
      const bytes = converted(mail);
      if (bytes) yield { ...mail, bytes, label: mail.target.label };
    }
    if (args.has('dots')) process.stderr.write('\n');
  }
  const { changed, examined } = await learnAll(invocation, lessons(), { useIgnores: args.has('useIgnores') });
  const verb = args.has('forget') ? 'Forgot' : 'Learned';
  console.log(`${verb} tokens from ${changed} message(s) (${examined} message(s) examined)`);
  if (examined === 0) process.exitCode = 1;
}

async function run(args: Args, command: Command): Promise<void> {
  const invocation = await openInvocation(args, command);
  if (args.has('dbPath')) {
    const why = `--dbpath names a database of SpamAssassin's; Sluice would use the model of ${invocation.user} (see -u)`;
    // The script means to wipe some other database, so Sluice's own lessons must not be touched.
    if (args.has('clear') || args.has('restore')) throw new UserError(`${why}, so nothing was changed`, CANNOT_RUN);
    warn(why.replace('would use', 'uses'));
  }
  const given = (...flags: (keyof typeof FLAGS)[]): boolean => flags.some((flag) => args.has(flag));
  if (given('dump', 'backup', 'restore', 'clear')) await manage(args, invocation);
  else if (given('import'))
    throw new UserError("Sluice cannot use SpamAssassin's word counts; learn from the mail itself");
  else if (given('spam', 'ham', 'forget', 'folders') || !given('sync')) await learn(args, invocation);
}

export function register(program: Command): void {
  withOwnFlags(
    program.command('sa-learn').description("teach the learner, with sa-learn's flags and output"),
    FLAGS,
    run,
  );
}

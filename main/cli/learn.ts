// `sluice learn`: trains the learner on files of mail, or makes it forget them.

import { type Command, Option } from 'commander';
import type { Label } from '../../core/learn/lesson.ts';
import { useBayes } from '../../core/settings/learner.ts';
import { NotLearned } from '../filter/trainer.ts';
import type { LearnOutcome } from '../learn/teach.ts';
import { UserError } from '../program/user-error.ts';
import { GLOBAL } from '../site/user-name.ts';
import { warnIfNotLearned, withTrainer } from './parts/lessons.ts';
import { eachMail, mailFiles } from './parts/mail-input.ts';
import { Progress } from './parts/progress.ts';
import { type SetupOptions, setUp, withScanFlags } from './parts/setup.ts';
import { plural, printable } from './parts/terminal.ts';

interface Options extends SetupOptions, Partial<Record<Label | 'forget', boolean>> {
  readonly filesFrom?: string;
}

function outcome(label: Label | 'forget', tally: Readonly<Record<LearnOutcome, number>>): string {
  if (label === 'forget')
    return `Forgot ${plural(tally.forgotten, 'message')}${tally.unknown > 0 ? `; ${tally.unknown} had not been learned` : ''}.`;
  return `Learned ${plural(tally.learned, 'message')} as ${label === 'spam' ? 'spam' : 'good'}${tally.known > 0 ? `; ${tally.known} already known` : ''}.`;
}

async function run(paths: string[], options: Options, command: Command): Promise<void> {
  const label = (['spam', 'ham', 'forget'] as const).find((flag) => options[flag]);
  if (!label) throw new UserError('say what the messages are: --spam, --ham or --forget');
  const files = mailFiles(paths, options.filesFrom);
  const setup = await setUp(options, command);
  if (!setup.config.get(useBayes)) throw new UserError('the learner is turned off (use_bayes 0)');
  const { users, user = GLOBAL } = setup;
  const progress = new Progress();
  const tally = { learned: 0, known: 0, forgotten: 0, unknown: 0 };
  await withTrainer(users, async (trainer) => {
    for await (const mail of eachMail(files, progress)) {
      try {
        if ('error' in mail) throw new NotLearned(mail.error);
        tally[await trainer.learn(mail.bytes, user, label, 'user')]++;
      } catch (error) {
        progress.clear();
        warnIfNotLearned(mail.path, error);
      }
    }
    progress.clear();
    const owner = users.modelOwnerOf(user);
    const { spam, ham } = trainer.store.lessons.count(owner);
    const model = owner === GLOBAL ? "The site's model" : `The model of ${owner}`;
    console.log(printable(`${outcome(label, tally)} ${model} now has ${spam} spam and ${ham} good.`));
  });
}

export function register(program: Command): void {
  withScanFlags(program.command('learn'))
    .description("teach the learner; without --user, the site's model that every user starts from")
    .argument('[path...]', '.eml files, mbox files, Maildirs or folders (default: standard input)')
    .addOption(new Option('--spam', 'they are spam').conflicts(['ham', 'forget']))
    .addOption(new Option('--ham', 'they are good mail').conflicts('forget'))
    .option('--forget', 'take back what was learned from them')
    .option('--files-from <file>', 'one path a line, each a single message')
    .action(run);
}

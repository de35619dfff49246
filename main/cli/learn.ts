import { type Command, Option } from 'commander';
import type { Label } from '../../core/learn/lesson.ts';
import { sharedModel, useBayes } from '../../core/settings/learner.ts';
import { countLessons } from '../learn/backup.ts';
import { type Taken, teach } from '../learn/teach.ts';
import { ScanPool } from '../service/pool/pool.ts';
import { openStore } from '../store/store.ts';
import { GLOBAL, userName } from '../store/user-name.ts';
import { UserError } from '../user-error.ts';
import { eachMail, mailFiles } from './mail-input.ts';
import { Progress } from './progress.ts';
import { type SetupOptions, setUp, warnOfErrors, withScanFlags } from './setup.ts';
import { plural, printable } from './terminal.ts';

interface Options extends SetupOptions, Partial<Record<Label | 'forget', boolean>> {
  readonly filesFrom?: string;
}

function outcome(label: Label | 'forget', tally: Readonly<Record<Taken, number>>): string {
  if (label === 'forget')
    return `Forgot ${plural(tally.forgotten, 'message')}${tally.unknown > 0 ? `; ${tally.unknown} had not been learned` : ''}.`;
  return `Learned ${plural(tally.learned, 'message')} as ${label === 'spam' ? 'spam' : 'good'}${tally.known > 0 ? `; ${tally.known} already known` : ''}.`;
}

async function run(paths: string[], options: Options, command: Command): Promise<void> {
  const label = (['spam', 'ham', 'forget'] as const).find((flag) => options[flag]);
  if (!label) throw new UserError('say what the messages are: --spam, --ham or --forget');
  const files = mailFiles(paths, options.filesFrom);
  const setup = await setUp(options, command);
  warnOfErrors(setup);
  if (!setup.config.get(useBayes)) throw new UserError('the learner is turned off (use_bayes 0)');
  const user = userName(setup.config.get(sharedModel) ?? options.user ?? GLOBAL);
  const store = await openStore(setup.home, setup.site.config);
  const pool = new ScanPool(setup.home, setup.site);
  const progress = new Progress();
  const tally = { learned: 0, known: 0, forgotten: 0, unknown: 0 };
  try {
    for await (const mail of eachMail(files, progress)) {
      const result = 'bytes' in mail ? await pool.study(mail.bytes, setup.layers) : { failure: mail.error };
      if ('study' in result) {
        tally[await teach(store, user, result.study, label, 'user')]++;
      } else {
        progress.clear();
        console.error(printable(`sluice: ${mail.path} was not learned: ${result.failure}`));
        process.exitCode = 1;
      }
    }
    progress.clear();
    const { spam, ham } = countLessons(store.db, user);
    console.log(
      printable(
        `${outcome(label, tally)} ${user === GLOBAL ? "The site's model" : `The model of ${user}`} now has ${spam} spam and ${ham} good.`,
      ),
    );
  } finally {
    await pool.stop();
    await store.close();
  }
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

// `sluice scan`: scores files of mail and prints the verdicts. It stores nothing.

import type { Command } from 'commander';
import { useBayes } from '../../core/settings/learner.ts';
import { Filter, type ScanResult } from '../filter/filter.ts';
import type { FileMessage } from '../mail-files/read.ts';
import { inOrder } from './parts/in-order.ts';
import { eachMail, mailFiles } from './parts/mail-input.ts';
import { Progress } from './parts/progress.ts';
import { verdictLine, verdictRecord, verdictReport, warnOfFaults } from './parts/report.ts';
import { type SetupOptions, setUp, withScanFlags } from './parts/setup.ts';
import { jsonLine, plural } from './parts/terminal.ts';

interface Options extends SetupOptions {
  readonly filesFrom?: string;
  readonly json?: boolean;
  readonly subrules?: boolean;
  readonly verbose?: boolean;
}

async function run(paths: string[], options: Options, command: Command): Promise<void> {
  const files = mailFiles(paths, options.filesFrom);
  const setup = await setUp(options, command);
  const filter = new Filter(setup.users);
  const target = { user: setup.user, withoutLearner: !setup.config.get(useBayes) };
  const scan = async (mail: FileMessage): Promise<Partial<ScanResult>> =>
    'bytes' in mail ? filter.scan(mail.bytes, target, { autoLearn: false }) : { unscanned: mail.error };
  const progress = new Progress();
  const tally = { scanned: 0, spam: 0, unsure: 0, failed: 0 };

  try {
    for await (const [{ path }, result] of inOrder(eachMail(files, progress), scan)) {
      const { verdict, summary } = result;
      if (process.stdout.isTTY || !verdict) progress.clear();
      warnOfFaults(path, result);
      if (!verdict || !summary) {
        tally.failed++;
        continue;
      }
      tally.scanned++;
      tally.spam += Number(verdict.spam);
      if (verdict.unsure) tally.unsure++;

      const alone = files.length === 1 && path === files[0]?.path;
      if (options.json) console.log(jsonLine(verdictRecord(path, verdict, options.subrules)));
      else if (alone || options.verbose || options.subrules)
        console.log(verdictReport(path, verdict, summary, options.subrules));
      else console.log(verdictLine(path, verdict, summary));
    }
  } finally {
    progress.clear();
    await filter.close();
  }
  if (!options.json && tally.scanned + tally.failed !== 1) {
    console.log(
      `${plural(tally.scanned, 'message')} scanned, ${tally.spam} spam${tally.unsure > 0 ? `, ${tally.unsure} unsure` : ''}${tally.failed > 0 ? `; ${tally.failed} not scanned` : ''}`,
    );
  }
  if (tally.failed > 0) process.exitCode = 1;
}

export function register(program: Command): void {
  withScanFlags(program.command('scan'))
    .description('score messages, and change nothing')
    .argument('[path...]', '.eml files, mbox files, Maildirs or folders (default: standard input)')
    .option('--files-from <file>', 'one path a line, each a single message')
    .option('--json', 'one JSON object a line')
    .option('--subrules', 'also list the __ rules that hit')
    .option('-v, --verbose', 'give the reasons for each message')
    .action(run);
}

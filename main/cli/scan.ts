import type { Command } from 'commander';
import { ScanPool } from '../filter/pool/pool.ts';
import type { Result } from '../filter/pool/protocol.ts';
import type { Mail } from '../mail-files/read.ts';
import { inOrder } from './parts/in-order.ts';
import { eachMail, mailFiles } from './parts/mail-input.ts';
import { Progress } from './parts/progress.ts';
import { verdictLine, verdictRecord, verdictReport } from './parts/report.ts';
import { type SetupOptions, setUp, warnOfErrors, withScanFlags } from './parts/setup.ts';
import { jsonLine, plural, printable } from './parts/terminal.ts';

interface Options extends SetupOptions {
  readonly filesFrom?: string;
  readonly json?: boolean;
  readonly subrules?: boolean;
  readonly verbose?: boolean;
}

async function run(paths: string[], options: Options, command: Command): Promise<void> {
  const files = mailFiles(paths, options.filesFrom);
  const setup = await setUp(options, command);
  warnOfErrors(setup);
  const pool = new ScanPool(setup.home, setup.site);
  const order = { user: options.user?.toLowerCase(), layers: setup.layers, envelope: undefined, markup: false };
  const scan = async (mail: Mail): Promise<Result> =>
    'bytes' in mail ? ((await pool.scan(mail.bytes, [order]))[0] as Result) : { failure: mail.error };
  const progress = new Progress();
  const tally = { scanned: 0, spam: 0, failed: 0 };
  const complain = (text: string): void => console.error(printable(`sluice: ${text}`));
  try {
    for await (const [{ path }, result] of inOrder(eachMail(files, progress), scan)) {
      if (process.stdout.isTTY || !('verdict' in result)) progress.clear();
      if (!('verdict' in result)) {
        tally.failed++;
        complain(`${path} was not scanned: ${result.failure}${result.rule ? ` in rule ${result.rule}` : ''}`);
        continue;
      }
      const { verdict, summary } = result;
      tally.scanned++;
      tally.spam += Number(verdict.spam);
      for (const fault of verdict.faults ?? []) complain(`${path}: a rule failed: ${fault}`);
      const alone = files.length === 1 && path === files[0]?.path;
      if (options.json) console.log(jsonLine(verdictRecord(path, verdict, options.subrules)));
      else if (alone || options.verbose || options.subrules)
        console.log(verdictReport(path, verdict, summary, options.subrules));
      else console.log(verdictLine(path, verdict, summary));
    }
  } finally {
    progress.clear();
    await pool.stop();
  }
  if (!options.json && tally.scanned + tally.failed !== 1) {
    console.log(
      `${plural(tally.scanned, 'message')} scanned, ${tally.spam} spam${tally.failed > 0 ? `; ${tally.failed} not scanned` : ''}`,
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

// `sluice sweep`: filters the mail that is already in an account's inbox.

import type { Command } from 'commander';
import { duration } from '../../core/config/values.ts';
import type { Mailbox } from '../mailbox/mailbox.ts';
import type { FilteredMessage } from '../mailbox/moves/filter-batch.ts';
import { withPipeline } from './parts/pipeline.ts';
import { Progress } from './parts/progress.ts';
import { asFlag, positiveInteger } from './parts/setup.ts';
import { jsonLine, plural, printable } from './parts/terminal.ts';

interface Options {
  readonly dryRun?: boolean;
  /** In seconds. */
  readonly since?: number;
  readonly limit?: number;
  readonly local?: boolean;
  readonly json?: boolean;
}

function actionOf({ result, outcome }: FilteredMessage): string {
  if (!result?.verdict) return 'unscanned';
  if (outcome) return outcome === 'made' ? 'moved' : outcome === 'gone' ? 'gone' : 'stuck';
  return result.verdict.spam ? 'would move' : 'kept';
}

function describe(filtered: FilteredMessage, json?: boolean): string | undefined {
  const { mail, result, outcome, move } = filtered;
  const { verdict, summary, unscanned = 'the server would not hand it out' } = result ?? {};
  const action = actionOf(filtered);
  const cause = outcome instanceof Error ? outcome.message : verdict ? undefined : unscanned;
  const { spam, unsure, score } = verdict ?? {};
  if (json) return jsonLine({ uid: mail.uid, action, move, cause, spam, unsure, score, ...summary });
  if ((action === 'kept' && !unsure) || action === 'gone') return undefined;
  const what = summary ? `${summary.author}: ${summary.subject}` : `UID ${mail.uid}`;
  return printable(
    `${unsure ? 'unsure, kept' : action}  ${score?.toFixed(1).padStart(6) ?? ''}  ${what}${cause ? ` (${cause})` : ''}`,
  );
}

/** Formats move ids as ranges for `account undo`. The watcher's moves may leave gaps between a sweep's own. */
function asRanges(ids: readonly number[]): string {
  const runs: [number, number][] = [];
  for (const id of ids) {
    const run = runs.at(-1);
    if (run?.[1] === id - 1) run[1] = id;
    else runs.push([id, id]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(' ');
}

async function run(mailbox: Mailbox, { dryRun, since, limit, json }: Options): Promise<void> {
  const { sweep } = await import('../mailbox/moves/sweep.ts');
  const bar = new Progress();
  const moves: number[] = [];
  let [looked, spam, interrupted] = [0, 0, false];
  // On Ctrl-C the move under way finishes, and the summary still says how to undo what was done.
  process.once('SIGINT', () => {
    [interrupted, process.exitCode] = [true, 130];
  });
  try {
    const from = since === undefined ? undefined : new Date(Date.now() - since * 1000);
    for await (const { done, total, filtered } of sweep(mailbox, { dryRun, limit, since: from })) {
      const line = filtered && describe(filtered, json);
      if (line) {
        bar.clear();
        console.log(line);
      }
      if (filtered?.result?.verdict?.spam) spam++;
      if (filtered?.outcome === 'made' && filtered.move) moves.push(filtered.move);
      if (filtered?.outcome instanceof Error) process.exitCode = 1;
      looked = done;
      bar.update(done / total, `${done} of ${total}, ${spam} spam`);
      if (interrupted) break;
    }
  } finally {
    bar.clear();
    const undo = moves.length > 0 ? ` To undo: sluice account undo ${asRanges(moves)}` : '';
    const result = dryRun ? `${spam} would be moved. Nothing was changed.` : `${moves.length} moved.${undo}`;
    console.error(`Went through ${plural(looked, 'message')}: ${result}`);
  }
}

export function register(program: Command): void {
  program
    .command('sweep')
    .description("move the spam among an inbox's old mail to Junk")
    .argument('[address]', 'the account, if there are several')
    .option('--dry-run', 'only show what would be moved')
    .option('--since <time>', 'only mail of the last 7d, 4w…, in whole days', asFlag(duration()))
    .option('-n, --limit <n>', 'only so many of the newest messages', positiveInteger)
    .option('-L, --local', 'no DNS')
    .option('--json', 'one JSON object for each message that is scanned')
    .action((address: string | undefined, options: Options, command: Command) =>
      withPipeline(command, { local: options.local }, async (parts) => {
        const { withMailbox } = await import('../mailbox/connect.ts');
        const { findAccount } = await import('../mailbox/setup/accounts.ts');
        await withMailbox(parts, findAccount(parts.store, address), (mailbox) => run(mailbox, options));
      }),
    );
}

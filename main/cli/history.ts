// `sluice history`: lists recent verdicts. It only reads the database.

import { type Command, Option } from 'commander';
import { Users } from '../filter/users.ts';
import type { StoredEntry } from '../store/sqlite/history.ts';
import { readTables } from '../store/sqlite/tables.ts';
import { homeOf } from './parts/home.ts';
import { positiveInteger } from './parts/setup.ts';
import { jsonLine, localTime, printable } from './parts/terminal.ts';
import { settingsOf } from './parts/with-store.ts';

interface Options {
  readonly user?: string;
  readonly spam?: boolean;
  readonly ham?: boolean;
  readonly limit: number;
  readonly json?: boolean;
}

function describe(entry: StoredEntry): string {
  const { time, verdict, unscanned, outcome, detail, reference, user, author, sender, subject } = entry;
  const undo = outcome === 'moved' ? `; to undo: sluice account undo ${reference?.replace('move ', '')}` : '';
  const scored = verdict
    ? `${verdict.spam ? 'spam' : verdict.unsure ? 'unsure' : 'good'} ${verdict.score.toFixed(1)}/${verdict.required.toFixed(1)}`
    : 'unscanned';
  const reasons = verdict?.hits.map(({ name, score }) => `${name}=${score}`).join(' ') ?? unscanned;
  const lines = [
    `${localTime(time)}  ${scored}  ${outcome}  ${user}`,
    `  ${author || sender || '(no sender)'}: ${subject || '(no subject)'}`,
    reasons && `  ${reasons}`,
    outcome !== 'delivered' && detail && `  ${detail}${undo}`,
  ];
  return lines.flatMap((line) => (line ? [printable(line)] : [])).join('\n');
}

async function show(
  search: string | undefined,
  { user, spam, ham, limit, json }: Options,
  command: Command,
): Promise<void> {
  const named = user && (await new Users(settingsOf(command)).named(user));
  const query = { search, limit, user: named, spam: ham ? false : spam };
  const entries = (await readTables(homeOf(command), 'history', ({ history }) => history.list(query))) ?? [];
  for (const entry of entries) console.log(json ? jsonLine({ ...entry, time: new Date(entry.time) }) : describe(entry));
  if (entries.length === 0 && !json) console.error('No verdicts found.');
}

export function register(program: Command): void {
  program
    .command('history')
    .description('list recent verdicts, newest first')
    .argument('[text]', 'only messages with this in their sender, subject or Message-ID')
    .option('-u, --user <name>', "only this user's")
    .option('--spam', 'only spam')
    .addOption(new Option('--ham', 'only what was not found to be spam').conflicts('spam'))
    .option('-n, --limit <n>', 'how many', positiveInteger, 20)
    .option('--json', 'one JSON object a line')
    .action(show);
}

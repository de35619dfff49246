import { type Command, InvalidArgumentError, Option } from 'commander';
import { readDatabase } from '../store/sqlite/database.ts';
import { SqliteHistory, type StoredEntry } from '../store/sqlite/history.ts';
import { userName } from '../store/user-name.ts';
import { homeOf } from './home.ts';

interface Options {
  readonly user?: string;
  readonly spam?: boolean;
  readonly ham?: boolean;
  readonly limit: number;
  readonly json?: boolean;
}

function count(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('It takes a whole number above 0.');
  return Number(text);
}

/** Text from mail must not steer the terminal. */
const STEERING = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

function localTime(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace('T', ' ');
}

function describe({ time, verdict, unscanned, outcome, detail, user, author, sender, subject }: StoredEntry): string {
  const judged = verdict
    ? `${verdict.spam ? 'spam' : 'good'} ${verdict.score.toFixed(1)}/${verdict.required.toFixed(1)}`
    : 'unscanned';
  const reasons = verdict?.hits.map(({ name, score }) => `${name}=${score}`).join(' ') ?? unscanned;
  const lines = [
    `${localTime(time)}  ${judged}  ${outcome}  ${user}`,
    `  ${author || sender || '(no sender)'}: ${subject || '(no subject)'}`,
    reasons && `  ${reasons}`,
    outcome !== 'delivered' && detail && `  ${detail}`,
  ];
  return lines.flatMap((line) => (line ? [line.replace(STEERING, ' ')] : [])).join('\n');
}

function asJson(entry: StoredEntry): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify({ ...entry, time: new Date(entry.time) }).replace(STEERING, escaped);
}

async function show(
  search: string | undefined,
  { user, spam, ham, limit, json }: Options,
  command: Command,
): Promise<void> {
  const query = { search, limit, user: user && userName(user), spam: ham ? false : spam };
  const entries = (await readDatabase(homeOf(command), 'history', (db) => new SqliteHistory(db).list(query))) ?? [];
  for (const entry of entries) console.log(json ? asJson(entry) : describe(entry));
  if (entries.length === 0 && !json) console.error('No verdicts found.');
}

export function register(program: Command): void {
  program
    .command('history')
    .description('list recent verdicts, newest first')
    .argument('[text]', 'only messages with this in their sender, subject or Message-ID')
    .option('-u, --user <name>', "only this user's")
    .option('--spam', 'only spam')
    .addOption(new Option('--ham', 'only what was not judged spam').conflicts('spam'))
    .option('-n, --limit <n>', 'how many', count, 20)
    .option('--json', 'one JSON object a line')
    .action(show);
}

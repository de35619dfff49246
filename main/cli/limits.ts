// `sluice limits`: shows and resets rate-limit buckets and counts of unique recipients.

import { type Command, Option } from 'commander';
import { type BucketName, countedAs, nameOf } from '../../core/limits/bucket-keys.ts';
import { fingerprintOf, resetDateOf } from '../../core/limits/contacts.ts';
import { BUCKET_TYPES } from '../../core/settings/limits.ts';
import { listBuckets } from '../limits/bucket-list.ts';
import { readPlan } from '../limits/plans.ts';
import { UserError } from '../program/user-error.ts';
import { userName } from '../site/user-name.ts';
import { positiveInteger } from './parts/setup.ts';
import { jsonLine, plural, printable } from './parts/terminal.ts';
import { type Opened, settingsOf, withStore } from './parts/with-store.ts';

const SHOWN = 40;
const DAY_MS = 86_400_000;

interface Options {
  readonly user?: string;
  readonly type?: string;
  readonly all?: boolean;
  readonly json?: boolean;
  readonly contacts?: boolean;
  readonly days?: number;
}

function printTable(rows: readonly (readonly string[])[]): void {
  const longest = (column: number): number => rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0);
  const widths = rows[0]?.map((_, column) => Math.min(40, longest(column))) ?? [];
  for (const row of rows)
    console.log(printable(row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ')).trimEnd());
}

/** Makes a test for the buckets that were asked for. `who` is a recipient, a sender, a user or a client's IP address. */
async function selector({ users }: Opened, who?: string, type?: string): Promise<(bucket: BucketName) => boolean> {
  const named = who && (await users.named(who));
  return ({ user, from, ip, type: own }) =>
    (type ?? own) === own && (who === undefined || user === named || from === userName(who) || ip === countedAs(who));
}

async function showBuckets(opened: Opened, who: string | undefined, { type, all, json }: Options): Promise<void> {
  const buckets = (await listBuckets(opened.site, opened.store.buckets)).filter(await selector(opened, who, type));
  if (json) for (const { key: _, ...bucket } of buckets) console.log(jsonLine({ kind: 'bucket', ...bucket }));
  else if (buckets.length === 0) console.log('All buckets are empty.');
  else {
    const rows = buckets.slice(0, all ? undefined : SHOWN).map(({ type, user, ip, from, level, burst, retryAfter }) => {
      const state = retryAfter > 0 ? `full for ${retryAfter} s` : '';
      return [type, user, ip ?? '', from ?? '', `${level.toFixed(1)} of ${burst}`, state];
    });
    printTable([['BUCKET', 'USER', 'CLIENT', 'SENDER', 'LEVEL'], ...rows]);
    if (rows.length < buckets.length) console.log(`…and ${buckets.length - rows.length} more; --all shows them.`);
  }
}

async function showContacts({ site, store, users }: Opened, who: string | undefined, json?: boolean): Promise<void> {
  const rows: string[][] = [];
  for (const [user, { count, layout }] of [...(await store.contacts.list())].sort(([a], [b]) => (a < b ? -1 : 1))) {
    if (who !== undefined && user !== (await users.named(who))) continue;
    const [cap, resets] = [(await readPlan(site, store, user))?.cap ?? null, resetDateOf(layout)];
    const fingerprints = layout.filters.map((shape) => fingerprintOf(user, shape));
    if (json) console.log(jsonLine({ kind: 'contacts', user, count, cap, resets, fingerprints }));
    else rows.push([user, cap === null ? `${count}, no cap` : `${count} of ${cap}`, resets]);
  }
  if (rows.length === 0) return;
  console.log();
  printTable([['USER', 'RECIPIENTS', 'RESETS'], ...rows]);
}

async function show(opened: Opened, who: string | undefined, options: Options): Promise<void> {
  await showBuckets(opened, who, options);
  if (options.type === undefined) await showContacts(opened, who, options.json);
}

async function usage({ store, users }: Opened, who: string | undefined, { days = 31, json }: Options): Promise<void> {
  const hours = store.usage.since(Date.now() - days * DAY_MS, who && (await users.named(who)));
  if (json) {
    for (const row of hours) console.log(jsonLine({ ...row, hour: new Date(row.hour) }));
    return;
  }
  const columns = ['sent', 'recipients', 'contacts', 'capped', 'deferred'];
  const byDay = new Map<string, { names: string[]; sums: number[] }>();
  for (const { hour, user, measure, value } of hours) {
    const names = [new Date(hour).toISOString().slice(0, 10), user];
    const { sums } = byDay.get(names.join()) ?? { sums: [] as number[] };
    const column = columns.indexOf(columns.includes(measure) ? measure : 'deferred');
    sums[column] = value + (measure === 'contacts' ? 0 : (sums[column] ?? 0));
    byDay.set(names.join(), { names, sums });
  }
  const rows = [...byDay.values()].map(({ names, sums }) => [
    ...names,
    ...columns.map((_, at) => `${sums[at] ?? '-'}`),
  ]);
  if (rows.length === 0) console.log('No usage is recorded.');
  else printTable([['DAY', 'USER', ...columns.map((name) => name.toUpperCase())], ...rows]);
}

async function reset(opened: Opened, who: string | undefined, { type, all, contacts }: Options): Promise<void> {
  const { store } = opened;
  if ((who === undefined) === !all) throw new UserError('name a user, a sender or an IP address, or else give --all');
  if (contacts) {
    const named = who && (await opened.users.named(who));
    const users = [...(await store.contacts.list()).keys()].filter((user) => who === undefined || user === named);
    for (const user of users) await store.contacts.put(user);
    for (const user of users) store.usage.record(user, { contacts: 0 });
    return console.log(`Reset the count of recipients for ${plural(users.length, 'user')}.`);
  }
  const isWanted = await selector(opened, who, type);
  const buckets = (await store.buckets.list()).filter(({ key }) => isWanted(nameOf(key)));
  await store.buckets.put(buckets.map((bucket) => ({ ...bucket, level: 0 })));
  console.log(`Emptied ${plural(buckets.length, 'bucket')}.`);
}

export function register(program: Command): void {
  const limits = program.command('limits').description('show and reset rate limits and counts of recipients');
  const byType = (): Option => new Option('--type <type>', 'only these buckets').choices(BUCKET_TYPES);
  const subcommand = (name: string, description: string, run: typeof show): Command =>
    limits
      .command(name, { isDefault: run === show })
      .description(description)
      .argument('[who]', "a user, a sender, or a client's IP address")
      .addOption(new Option('-u, --user <name>', 'the same as [who]'))
      .action((who: string | undefined, options: Options, command: Command) =>
        withStore(settingsOf(command), (opened) => run(opened, who ?? options.user, options)),
      );

  subcommand('show', 'list the buckets that are not empty, and the counts of recipients (the default)', show)
    .addOption(byType())
    .option('--all', `more than the fullest ${SHOWN}`)
    .option('--json', 'one JSON object a line');
  subcommand('usage', 'show what was sent and held back on this node, by the day in UTC', usage)
    .option('--days <n>', 'how far back', positiveInteger, 31)
    .option('--json', 'one JSON object a line, by the hour');
  subcommand('reset', 'empty buckets, to unblock someone', reset)
    .addOption(byType().conflicts('contacts'))
    .option('--contacts', "start the cycle's count of recipients afresh instead")
    .option('--all', 'for everyone');
}

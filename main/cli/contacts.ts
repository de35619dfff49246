import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { type ContactList, readContactList } from '../../core/limits/contact-list.ts';
import { Contacts, layoutFor, type Plan, resetDateOf } from '../../core/limits/contacts.ts';
import { decodeTextFile } from '../../core/text-file.ts';
import { readPlan } from '../limits/plans.ts';
import { batchesOf } from '../store/batches.ts';
import type { Store } from '../store/store.ts';
import { GLOBAL, userName } from '../store/user-name.ts';
import { causeOf, UserError } from '../user-error.ts';
import { Progress } from './progress.ts';
import { jsonLine, plural, printable } from './terminal.ts';
import { withStore } from './with-store.ts';

const SHOWN = 5;
/** On SQLite each batch holds the write lock, which the service needs too. */
const BATCH = 50_000;
const NOT_TEXT: readonly [RegExp, string][] = [
  [/^(?:PK\x03\x04|\xd0\xcf\x11\xe0)/, 'a spreadsheet or an archive; save its contacts as CSV'],
  [/^!BDN/, 'an Outlook data file; export its contacts as CSV'],
  [/^(?:\{\\rtf|%PDF|\x1f\x8b)/, 'not plain text; save it as CSV or text'],
];

interface Options {
  readonly user?: string;
  readonly json?: boolean;
}

/** `count` is the cycle's, without the list. With no cap, nothing is counted and every address is new. */
interface Report {
  readonly user: string;
  readonly addresses: number;
  readonly new: number;
  readonly count: number;
  readonly cap: number | null;
  readonly over: number;
  readonly resets: string | null;
}

async function readList(file: string): Promise<ContactList> {
  try {
    const bytes = file === '-' ? await buffer(process.stdin) : readFileSync(file);
    const [, kind] = NOT_TEXT.find(([start]) => start.test(bytes.toString('latin1', 0, 8))) ?? [];
    if (kind) throw new Error(`it is ${kind}`);
    const text = decodeTextFile(bytes).replace(/\0+\s*$/, '');
    if (text.includes('\0')) throw new Error('it is not plain text; save it as CSV or text');
    return readContactList(text);
  } catch (error) {
    throw new UserError(printable(`cannot read ${file}: ${causeOf(error)}`));
  }
}

async function addressesIn(file: string): Promise<string[]> {
  const { addresses, skipped } = await readList(file);
  if (addresses.length === 0) throw new UserError(`${file} holds no mail addresses; it should be CSV, vCard or a list`);
  for (const { line, text } of skipped.slice(0, SHOWN))
    console.error(printable(`${file}:${line}: skipped: ${text ? `"${text.slice(0, 60)}" is` : 'it has'} no address`));
  if (skipped.length > SHOWN) console.error(`…and ${(skipped.length - SHOWN).toLocaleString('en-US')} more.`);
  return [...new Set(addresses.map((address) => userName(address)))];
}

/** On a copy. The list is not put into it: filled past its cap, a filter would take more and more for known. */
async function dryRun(store: Store, plan: Plan, addresses: readonly string[]): Promise<Report> {
  const { user, cap } = plan;
  const snapshot = (await store.contacts.read(user)) ?? {
    count: 0,
    layout: layoutFor(plan, undefined, Date.now()),
    fields: [],
  };
  const [copy, { count, layout }] = [new Contacts(snapshot), snapshot];
  const fresh = addresses.reduce((sum, address) => sum + Number(!copy.has(address)), 0);
  const over = Math.max(0, count + fresh - cap);
  return { user, addresses: addresses.length, new: fresh, count, cap, over, resets: resetDateOf(layout) };
}

function describe({ user, addresses, new: fresh, count, cap, over, resets }: Report): string {
  const [who, figure] = [user === GLOBAL ? 'A user' : printable(user), (n: number) => n.toLocaleString('en-US')];
  const found = `${figure(addresses)} different ${addresses === 1 ? 'address' : 'addresses'}, ${figure(fresh)} new.`;
  if (cap === null) return `${found}\n${who} has no cap.`;
  const result = over > 0 ? `${figure(over)} over the cap` : `${figure(cap - count - fresh)} to spare`;
  const standing = `${who} has ${figure(count)} of ${plural(cap, 'recipient')} until ${resets}`;
  return `${found}\n${standing}; with these, ${figure(count + fresh)}: ${result}.`;
}

async function check(file: string, { user: typed = GLOBAL, json }: Options, command: Command): Promise<void> {
  const addresses = await addressesIn(file);
  await withStore(command, async ({ site, store, userOf }) => {
    const user = userOf(typed);
    const plan = await readPlan(site, store, user);
    const { length } = addresses;
    const report = plan
      ? await dryRun(store, plan, addresses)
      : { user, addresses: length, new: length, count: 0, cap: null, over: 0, resets: null };
    if (user === GLOBAL) console.error('Without --user, this is for someone who has sent nothing yet.');
    console.log(json ? jsonLine(report) : describe(report));
  });
}

async function add(file: string, { user: typed = '', json }: Options, command: Command): Promise<void> {
  if (/^\s*(?:[@$]|$)/.test(typed)) throw new UserError('--user takes an address or a login name');
  const addresses = await addressesIn(file);
  await withStore(command, async ({ site, store, userOf }) => {
    const plan = await readPlan(site, store, userOf(typed));
    if (!plan) throw new UserError(`${typed} has no cap, so no recipients are counted; set max_contacts first`);
    const report = await dryRun(store, plan, addresses);
    console.log(json ? jsonLine(report) : describe(report));
    if (report.over > 0 && report.new > 0) throw new UserError('the list does not fit, so nothing was added');
    const progress = new Progress();
    let [done, refused, count] = [0, 0, 0];
    for (const batch of batchesOf(addresses, BATCH)) {
      const added = await store.contacts.add(plan, batch);
      [done, refused, count] = [done + batch.length, refused + added.refused, added.count];
      progress.update(done / addresses.length, plural(done, 'recipient'));
    }
    progress.clear();
    store.usage.record(plan.user, { contacts: count });
    if (refused > 0) throw new UserError(`mail on its way has taken the last places: ${refused} were not added`);
    if (!json) console.log('Added.');
  });
}

export function register(program: Command): void {
  const contacts = program.command('contacts').description("try a list against a user's cap on different recipients");
  const onFile = (name: string, description: string): Command =>
    contacts
      .command(name)
      .description(description)
      .argument('<file>', 'CSV, vCard or a plain list; - is standard input')
      .option('--json', 'one JSON object');
  onFile('check', 'say how many addresses are new, and how far over the cap; changes nothing')
    .option('-u, --user <name>', 'whose cap')
    .action(check);
  onFile('add', 'count the addresses as recipients, if they all fit')
    .requiredOption('-u, --user <name>', 'whose cap')
    .action(add);
}

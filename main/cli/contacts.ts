// `sluice contacts`: checks a list of addresses against a user's cap on unique recipients, or adds it to their count.

import type { Command } from 'commander';
import { readContactFile } from '../../core/address-files/contact-list.ts';
import { type DryRunReport, differentAddresses, dryRun } from '../limits/dry-run.ts';
import { readPlan } from '../limits/plans.ts';
import { batchesOf } from '../program/batches.ts';
import { UserError } from '../program/user-error.ts';
import { GLOBAL } from '../site/user-name.ts';
import { readInput } from './parts/mail-input.ts';
import { Progress } from './parts/progress.ts';
import { jsonLine, plural, printable } from './parts/terminal.ts';
import { settingsOf, withStore } from './parts/with-store.ts';

const SHOWN = 5;
/** On SQLite each batch holds the write lock, which the service needs too. */
const BATCH = 50_000;

interface Options {
  readonly user?: string;
  readonly json?: boolean;
}

async function addressesIn(file: string): Promise<string[]> {
  const { addresses, skipped } = await readInput(file, readContactFile);
  if (addresses.length === 0) throw new UserError(`${file} holds no mail addresses; it should be CSV, vCard or a list`);
  for (const { line, text } of skipped.slice(0, SHOWN))
    console.error(printable(`${file}:${line}: skipped: ${text ? `"${text.slice(0, 60)}" is` : 'it has'} no address`));
  if (skipped.length > SHOWN) console.error(`…and ${(skipped.length - SHOWN).toLocaleString('en-US')} more.`);
  return addresses;
}

function describe({ user, addresses, new: fresh, count, cap, over, resets }: DryRunReport): string {
  const [who, figure] = [user === GLOBAL ? 'A user' : printable(user), (n: number) => n.toLocaleString('en-US')];
  const found = `${figure(addresses)} different ${addresses === 1 ? 'address' : 'addresses'}, ${figure(fresh)} new.`;
  if (cap === null) return `${found}\n${who} has no cap.`;
  const result = over > 0 ? `${figure(over)} over the cap` : `${figure(cap - count - fresh)} to spare`;
  const standing = `${who} has ${figure(count)} of ${plural(cap, 'recipient')} until ${resets}`;
  return `${found}\n${standing}; with these, ${figure(count + fresh)}: ${result}.`;
}

async function check(file: string, { user: typed = GLOBAL, json }: Options, command: Command): Promise<void> {
  const addresses = await addressesIn(file);
  await withStore(settingsOf(command), async ({ site, store, users }) => {
    const user = await users.named(typed);
    const report = await dryRun(site, store, user, addresses);
    if (user === GLOBAL) console.error('Without --user, this is for someone who has sent nothing yet.');
    console.log(json ? jsonLine(report) : describe(report));
  });
}

async function add(file: string, { user: typed = '', json }: Options, command: Command): Promise<void> {
  if (/^\s*(?:[@$]|$)/.test(typed)) throw new UserError('--user takes an address or a login name');
  const listed = await addressesIn(file);
  await withStore(settingsOf(command), async ({ site, store, users }) => {
    const plan = await readPlan(site, store, await users.named(typed));
    if (!plan) throw new UserError(`${typed} has no cap, so no recipients are counted; set max_contacts first`);
    const report = await dryRun(site, store, plan.user, listed);
    console.log(json ? jsonLine(report) : describe(report));
    if (report.over > 0 && report.new > 0) throw new UserError('the list does not fit, so nothing was added');
    const addresses = differentAddresses(listed);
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

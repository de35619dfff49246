// `sluice account list` and `sluice account corrections`. Both only read the database.

import { Users } from '../../filter/users.ts';
import { describeTraining, trainingOf } from '../../mailbox/training/progress.ts';
import { progressOf } from '../../mailbox/training/sample.ts';
import { formatEndpoint } from '../../net/endpoint.ts';
import type { Settings } from '../../site/site.ts';
import { userName } from '../../site/user-name.ts';
import { mailboxId } from '../../store/contracts/accounts.ts';
import { readTables, type Tables } from '../../store/sqlite/tables.ts';
import { jsonLine, localTime, printable } from '../parts/terminal.ts';

export async function showAccounts(settings: Settings, json?: boolean): Promise<void> {
  const users = new Users(settings);
  const read = (tables: Tables) =>
    tables.accounts.list().map(({ revision: _, ...account }) => {
      const note = tables.mailboxState(mailboxId(account.login, account.imap)).get('sample');
      return { ...account, sample: note && progressOf(note), training: trainingOf(tables, users, account.address) };
    });
  const accounts = (await readTables(settings.home, 'accounts', read)) ?? [];
  if (accounts.length === 0 && !json) console.error('No accounts. Add one with "sluice account add ADDRESS".');
  for (const account of accounts) {
    const { address, imap, oauth, watch, state, detail, sample, training } = account;
    const doing = watch ? (state ?? 'waiting for "sluice serve"') : 'proxy only';
    const learning = sample && sample.done < sample.total ? `, learning (${sample.done} of ${sample.total})` : '';
    const line = `${address}  ${formatEndpoint(imap)}  ${oauth ?? 'password'}  ${doing}${learning}`;
    const lines = [line, ...(detail ? [detail] : []), describeTraining(training), ...training.advice];
    console.log(json ? jsonLine(account) : lines.map(printable).join('\n  '));
  }
}

export async function showCorrections(
  home: string,
  address: string | undefined,
  limit: number,
  json?: boolean,
): Promise<void> {
  const read = (tables: Tables) => tables.corrections.list(address && userName(address), limit);
  const corrections = (await readTables(home, 'corrections', read)) ?? [];
  if (corrections.length === 0 && !json) console.error('No corrections found.');
  for (const correction of corrections) {
    const { time, label, how, user, author, subject, learned } = correction;
    const lines = [
      `${localTime(time)}  ${label === 'spam' ? 'spam' : 'good'}  ${how}  ${user}${learned ? '' : '  (not learned yet)'}`,
      `  ${author || '(no sender)'}: ${subject || '(no subject)'}`,
    ];
    console.log(json ? jsonLine({ ...correction, time: new Date(time) }) : lines.map(printable).join('\n'));
  }
}

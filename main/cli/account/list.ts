// `sluice account list` and `sluice account corrections`. Both only read the database.

import { progressOf } from '../../mailbox/training/sample.ts';
import { formatEndpoint } from '../../net/endpoint.ts';
import { userName } from '../../site/user-name.ts';
import { mailboxId } from '../../store/contracts/accounts.ts';
import { readTables, type Tables } from '../../store/sqlite/tables.ts';
import { jsonLine, localTime, printable } from '../parts/terminal.ts';

export async function showAccounts(home: string, json?: boolean): Promise<void> {
  const read = (tables: Tables) =>
    tables.accounts.list().map(({ revision: _, ...account }) => {
      const note = tables.mailboxState(mailboxId(account.login, account.imap)).get('sample');
      return { ...account, sample: note && progressOf(note) };
    });
  const accounts = (await readTables(home, 'accounts', read)) ?? [];
  if (accounts.length === 0 && !json) console.error('No accounts. Add one with "sluice account add ADDRESS".');
  for (const account of accounts) {
    const { address, imap, oauth, watch, state, detail, sample } = account;
    const doing = watch ? (state ?? 'waiting for "sluice serve"') : 'proxy only';
    const learning = sample && sample.done < sample.total ? `, learning (${sample.done} of ${sample.total})` : '';
    const line = `${address}  ${formatEndpoint(imap)}  ${oauth ?? 'password'}  ${doing}${learning}`;
    console.log(json ? jsonLine(account) : printable(line) + (detail ? `\n  ${printable(detail)}` : ''));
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

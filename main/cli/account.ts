// `sluice account`: adds, lists and removes IMAP accounts, and undoes moves. Subcommands load their code when they run.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { duration } from '../../core/config/values.ts';
import { fingerprint, oauthProvider, serverUrl } from '../../core/settings/imap.ts';
import type { AddOptions } from './account/add.ts';
import type { Range } from './account/undo.ts';
import { homeOf } from './parts/home.ts';
import { withPipeline } from './parts/pipeline.ts';
import { asFlag, positiveInteger } from './parts/setup.ts';
import { settingsOf, withStore } from './parts/with-store.ts';

function ranges(text: string, before: Range[] = []): Range[] {
  const more = text.split(',').map((item): Range => {
    const [, first, last = first] = /^#?(\d+)(?:(?:[-–:]|\.\.)(\d+))?$/.exec(item.trim()) ?? [];
    if (!first) throw new InvalidArgumentError('It takes a number such as 12, or a range such as 12-40.');
    return [Number(first), Number(last)];
  });
  return [...before, ...more];
}

async function remove(address: string, _options: object, command: Command): Promise<void> {
  const { findAccount, removeAccount } = await import('../mailbox/setup/accounts.ts');
  await withStore(settingsOf(command), async ({ store }) => {
    const account = findAccount(store, address);
    await removeAccount(store, account);
    console.log(`Removed ${account.address}. Its mail, history and training are as they were.`);
  });
}

export function register(program: Command): void {
  const account = program.command('account').description('add the mailboxes that Sluice filters, and undo its moves');
  account
    .command('add')
    .description('find the servers, test the login, and learn from the mailbox; again, it changes an account')
    .argument('<address>')
    .option('--imap <url>', 'the server, such as imaps://mail.example.org', asFlag(serverUrl('imap')))
    .option('--smtp <url>', 'the outgoing server, for submission through Sluice', asFlag(serverUrl('smtp')))
    .option('--login <name>', 'the name to log in with, if it is not the address')
    .option('--oauth <provider>', 'sign in with google or microsoft', asFlag(oauthProvider))
    .addOption(new Option('--password-stdin', 'use a password, piped in or typed, and not OAuth').conflicts('oauth'))
    .option('--pin <fingerprint>', 'accept only the certificate with this SHA-256 fingerprint', asFlag(fingerprint))
    .option('--smtp-pin <fingerprint>', 'the same for the outgoing server, if it has another', asFlag(fingerprint))
    .option('--junk <folder>', 'where spam goes, instead of the Junk folder that is found')
    .option('--unsure <folder>', 'where unsure mail goes; the folder is created if need be')
    .option('--no-unsure', 'leave unsure mail in the inbox, with a keyword (the default)')
    .option('--share-training <account>', 'learn together with another mailbox of the same person')
    .option('--no-share-training', 'learn alone again')
    .option('--watch', 'filter whenever the service runs (the default)')
    .option('--no-watch', 'filter only for clients of the proxy')
    .action((address: string, options: AddOptions, command: Command) =>
      withPipeline(command, {}, async (parts) => (await import('./account/add.ts')).add(parts, address, options)),
    );
  account
    .command('list')
    .description('list the accounts, what their watchers last reported, and what has been learned')
    .option('--json', 'one JSON object a line')
    .action(async ({ json }, command: Command) =>
      (await import('./account/list.ts')).showAccounts(settingsOf(command), json),
    );
  account
    .command('remove')
    .description('stop filtering a mailbox, and forget its secret')
    .argument('<address>')
    .action(remove);
  account
    .command('undo')
    .description('move messages back to the inbox, and learn them as good')
    .argument('[moves...]', 'their numbers in "sluice history", such as 12 or 12-40', ranges)
    .option('--since <time>', 'all moves of the last 30m, 2h, 1d…', asFlag(duration()))
    .action((moves: Range[], { since }, command: Command) =>
      withPipeline(command, {}, async (parts) => (await import('./account/undo.ts')).undoMoves(parts, moves, since)),
    );
  account
    .command('corrections')
    .description('list what was moved or flagged by hand, newest first')
    .argument('[address]')
    .option('-n, --limit <n>', 'how many', positiveInteger, 20)
    .option('--json', 'one JSON object a line')
    .action(async (address: string | undefined, { limit, json }, command: Command) =>
      (await import('./account/list.ts')).showCorrections(homeOf(command), address, limit, json),
    );
}

// Adds, finds and removes accounts, for the command line and the GUI alike. A running service notices by itself.

import { CommandLineError } from '../../accounts/command-line-error.ts';
import { ownerOf } from '../../accounts/mailbox-owner.ts';
import { providerOfServer } from '../../accounts/providers.ts';
import { type Secret, seal } from '../../accounts/secrets.ts';
import { Connection } from '../../imap/connection.ts';
import { explain, SignInNeeded } from '../../imap/failure.ts';
import { UserError } from '../../program/user-error.ts';
import type { Account, StoredAccount } from '../../store/contracts/accounts.ts';

import type { Store } from '../../store/store.ts';
import { Mailbox, type MailboxParts } from '../mailbox.ts';
import { initialSync } from '../training/initial-sync.ts';
import { prepareUnsureFolder } from '../unsure.ts';
import { handOverTraining, mergeTraining, type SharingStore } from './sharing.ts';

function refusedLogin(account: Account, { message }: Error): UserError {
  const advice = account.oauth
    ? `Sign in as ${account.login}, and allow access to mail`
    : providerOfServer(account.imap)?.advice;
  if (advice) return new UserError(`${message}. ${advice}`);
  const check = `${message}. Check the password`;
  return new CommandLineError(
    `${check}, and try --login if the name is not the address`,
    `${check}, and the login name`,
  );
}

/** Tests the login, and records what is in the mailbox so far. An account with the same address is replaced. */
export async function addAccount(parts: MailboxParts, account: Account, secret: Secret): Promise<void> {
  const { address, login, imap } = account;
  const { accounts } = parts.store;
  const owner = ownerOf(account);
  const before = accounts.list().find((other) => ownerOf(other).id === owner.id);
  if (before && before.address !== address)
    throw new UserError(`that mailbox is already filtered as ${before.address}`);
  const sealed = seal(parts.settings.home, address, secret);
  const credentials = 'password' in secret ? { login, ...secret } : { login, token: secret.accessToken };
  let connection: Connection | undefined;
  try {
    connection = await Connection.open(imap, credentials, parts.settings.config);
    const mailbox = new Mailbox(parts, owner, connection);
    if (account.junk && !(await mailbox.folders()).junk)
      throw new UserError(`the mailbox has no folder "${account.junk}" that spam could go to`);
    await prepareUnsureFolder(mailbox);
    // The proxy may have left cursors long ago. Mail that has come since then is old mail to a new account.
    if (!before) mailbox.state.forgetRecords();
    await initialSync(mailbox);
  } catch (error) {
    if (error instanceof SignInNeeded) throw refusedLogin(account, error);
    throw new UserError(explain(error, imap));
  } finally {
    await connection?.logOut();
  }
  const { sharesWith } = account;
  if (sharesWith && !accounts.get(address)?.sharesWith) await mergeTraining(parts.store, address, sharesWith);
  accounts.put(account, sealed);
}

/** The account that `name` stands for; without a name, the only one. */
export function findAccount({ accounts }: Pick<Store, 'accounts'>, name?: string): StoredAccount {
  const all = accounts.list();
  const found = name === undefined ? all.length === 1 && all[0] : accounts.find(name);
  if (found) return found;
  if (all.length === 0) throw new UserError('there is no account yet. Add one with "sluice account add ADDRESS"');
  const known = all.map(({ address }) => address).join(', ');
  throw new UserError(
    `${name === undefined ? 'name the account' : `there is no account ${name}`}; there are: ${known}`,
  );
}

/** The account's mail, history and training stay as they are. */
export async function removeAccount(
  store: SharingStore & Pick<Store, 'mailboxState'>,
  account: Account,
): Promise<void> {
  store.accounts.remove(account.address);
  store.mailboxState(ownerOf(account).id).forgetRecords();
  await handOverTraining(store, account.address);
}

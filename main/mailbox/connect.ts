// Adding, opening and removing accounts, for the command line and the GUI alike. A running service notices by itself.

import { credentialsOf } from '../accounts/credentials.ts';
import { Hinted } from '../accounts/hinted.ts';
import { providerOfServer } from '../accounts/providers.ts';
import { type Secret, seal } from '../accounts/secrets.ts';
import { Connection } from '../imap/connection.ts';
import { explain, SignInNeeded } from '../imap/failure.ts';
import { UserError } from '../program/user-error.ts';
import { type Account, mailboxId } from '../store/contracts/accounts.ts';
import { AccountStore, type StoredAccount } from '../store/sqlite/accounts.ts';
import { Ledger } from '../store/sqlite/mailbox-state.ts';
import type { Store } from '../store/store.ts';
import { type Host, Mailbox, type Whose } from './mailbox.ts';
import { takeBaseline } from './training/initial-sync.ts';

function refusedLogin(account: Account, { message }: Error): UserError {
  const advice = account.oauth
    ? `Sign in as ${account.login}, and allow access to mail`
    : providerOfServer(account.imap)?.advice;
  if (advice) return new UserError(`${message}. ${advice}`);
  const check = `${message}. Check the password`;
  return new Hinted(`${check}, and try --login if the name is not the address`, `${check}, and the login name`);
}

export function whoseOf({ address, login, imap, junk }: Account): Whose {
  return { id: mailboxId(login, imap), user: address, server: imap, junk };
}

/** Tests the login, and notes what is in the mailbox so far. An account of the same address is replaced. */
export async function addAccount(host: Host, account: Account, secret: Secret): Promise<void> {
  const { address, login, imap } = account;
  const accounts = new AccountStore(host.store.db);
  const id = mailboxId(login, imap);
  const before = accounts.list().find((other) => mailboxId(other.login, other.imap) === id);
  if (before && before.address !== address)
    throw new UserError(`that mailbox is already filtered as ${before.address}`);
  const sealed = seal(host.home, address, secret);
  const credentials = 'password' in secret ? { login, ...secret } : { login, token: secret.accessToken };
  let connection: Connection | undefined;
  try {
    connection = await Connection.open(imap, credentials, host.config);
    const mailbox = new Mailbox(host, whoseOf(account), connection);
    if (account.junk && !(await mailbox.folders()).junk)
      throw new UserError(`the mailbox has no folder "${account.junk}" that spam could go to`);
    // The proxy may have seen it long ago, and what has come since is old mail to a new account.
    if (!before) mailbox.ledger.forgetPlaces();
    await takeBaseline(mailbox);
  } catch (error) {
    if (error instanceof SignInNeeded) throw refusedLogin(account, error);
    throw new UserError(explain(error, imap));
  } finally {
    await connection?.logOut();
  }
  accounts.put(account, sealed);
}

/** The account that `name` stands for; without a name, the only one. */
export function findAccount(store: Store, name?: string): StoredAccount {
  const accounts = new AccountStore(store.db);
  const all = accounts.list();
  const found = name === undefined ? all.length === 1 && all[0] : accounts.find(name);
  if (found) return found;
  if (all.length === 0) throw new UserError('there is no account yet. Add one with "sluice account add ADDRESS"');
  const known = all.map(({ address }) => address).join(', ');
  throw new UserError(
    `${name === undefined ? 'name the account' : `there is no account ${name}`}; there are: ${known}`,
  );
}

/** Its mail stays as it is, and so do its history and training. */
export function removeAccount(store: Store, { address, login, imap }: Account): void {
  new AccountStore(store.db).remove(address);
  new Ledger(store.db, mailboxId(login, imap)).forgetPlaces();
}

/** Throws SignInNeeded if only the user can help. */
export async function connectAccount(host: Host, account: Account): Promise<Connection> {
  const credentials = await credentialsOf(host, account);
  try {
    return await Connection.open(account.imap, credentials, host.config);
  } catch (error) {
    if (!(error instanceof SignInNeeded && account.oauth)) throw error;
    return Connection.open(account.imap, await credentialsOf(host, account, true), host.config);
  }
}

export function explainFor(account: Account, error: unknown): string {
  const cause = explain(error, account.imap);
  return error instanceof SignInNeeded ? `${cause}. Sign in again with "sluice account add ${account.address}"` : cause;
}

/** Runs `work` on a connection of its own. Throws UserError. */
export async function withMailbox<T>(host: Host, account: Account, work: (mailbox: Mailbox) => Promise<T>): Promise<T> {
  let connection: Connection | undefined;
  try {
    connection = await connectAccount(host, account);
    return await work(new Mailbox(host, whoseOf(account), connection));
  } catch (error) {
    throw new Hinted(explainFor(account, error), explain(error, account.imap));
  } finally {
    await connection?.logOut();
  }
}

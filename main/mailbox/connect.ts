// Opens an account's mailbox with its stored secret.

import { CommandLineError } from '../accounts/command-line-error.ts';
import { credentialsOf } from '../accounts/credentials.ts';
import { ownerOf } from '../accounts/mailbox-owner.ts';
import { Connection } from '../imap/connection.ts';
import { explain, SignInNeeded } from '../imap/failure.ts';
import type { Account } from '../store/contracts/accounts.ts';
import { Mailbox, type MailboxParts } from './mailbox.ts';

/**
 * If the server refuses an access token, tries once more with a new one. Throws SignInNeeded if only the user can help.
 */
export async function connectAccount(parts: MailboxParts, account: Account): Promise<Connection> {
  const credentials = await credentialsOf(parts, account);
  try {
    return await Connection.open(account.imap, credentials, parts.settings.config);
  } catch (error) {
    if (!(error instanceof SignInNeeded && account.oauth)) throw error;
    return Connection.open(account.imap, await credentialsOf(parts, account, true), parts.settings.config);
  }
}

export function explainFor(account: Account, error: unknown): string {
  const cause = explain(error, account.imap);
  return error instanceof SignInNeeded ? `${cause}. Sign in again with "sluice account add ${account.address}"` : cause;
}

/** Runs `work` on a connection of its own. Throws UserError. */
export async function withMailbox<T>(
  parts: MailboxParts,
  account: Account,
  work: (mailbox: Mailbox) => Promise<T>,
): Promise<T> {
  let connection: Connection | undefined;
  try {
    connection = await connectAccount(parts, account);
    return await work(new Mailbox(parts, ownerOf(account), connection));
  } catch (error) {
    throw new CommandLineError(explainFor(account, error), explain(error, account.imap));
  } finally {
    await connection?.logOut();
  }
}

// Maps a login name to its user and server, and throttles failures, for submission, the IMAP proxy and the GUI. Sluice
// checks no password itself: each listener asks the mail server. A name only chooses among the servers that the
// accounts and the settings give, so a client cannot make Sluice connect anywhere else.

import { imapUpstream, imapUpstreamFingerprint } from '../../core/settings/imap.ts';
import type { Users } from '../filter/users.ts';
import { isLoginName } from '../net/sasl.ts';
import { userName } from '../site/user-name.ts';
import { mailboxId, type StoredAccount } from '../store/contracts/accounts.ts';
import type { Store } from '../store/store.ts';
import { LoginThrottle } from './login-throttle.ts';
import { type MailboxOwner, ownerOf } from './mailbox-owner.ts';

export interface Identity {
  /** The name as the client gave it. */
  readonly name: string;
  /** The account's address; or without an account, the user who gets the mail for that name. */
  readonly user: string;
  readonly account?: StoredAccount;
}

/** No server is set up that could check this name. */
export class UnknownLogin extends Error {}

export class TooManyFailures extends Error {
  constructor(readonly seconds: number) {
    super(`Too many failed logins; try again in ${seconds} seconds`);
  }
}

export class Logins {
  readonly #throttle = new LoginThrottle();

  constructor(
    readonly users: Users,
    readonly accounts: Store['accounts'],
  ) {}

  /**
   * Runs `check`, which tries the client's secret at a server. `isWrong` says which of its errors mean a wrong name or
   * secret, and so count against the client. Throws those errors, UnknownLogin and TooManyFailures.
   */
  async attempt<T>(
    client: string,
    name: string,
    check: (identity: Identity) => Promise<T>,
    isWrong: (error: unknown) => boolean,
  ): Promise<T> {
    const account = this.accounts.find(name);
    const user = account?.address ?? this.users.userOf(name);
    // Failures are counted for the user, so another spelling of the name earns no more tries.
    const seconds = this.#throttle.retryAfter(client, user);
    if (seconds > 0) throw new TooManyFailures(seconds);
    try {
      // A user that starts with @ or $ would stand for a domain, or for everyone.
      if (!isLoginName(name) || /^[@$]/.test(user)) throw new UnknownLogin('that is no login name');
      const result = await check({ name, user, account });
      // At the server, ann+x may be another person's login. Its success must not reset the count of guesses at ann's
      // password.
      if (account || userName(name) === user) this.#throttle.succeeded(client, user);
      return result;
    } catch (error) {
      if (error instanceof UnknownLogin || isWrong(error)) this.#throttle.failed(client, user);
      throw error;
    }
  }

  /** The mailbox behind a login, and the name to give its IMAP server. Throws UnknownLogin. */
  mailboxOf({ name, user, account }: Identity): { owner: MailboxOwner; login: string } {
    if (account) return { owner: ownerOf(account), login: account.login };
    const { settings } = this.users;
    const upstream = settings.get(imapUpstream);
    if (!upstream) throw new UnknownLogin('no account has that name, and imap_upstream is not set');
    const server = { ...upstream, fingerprint: settings.get(imapUpstreamFingerprint) };
    return { owner: { id: mailboxId(name, server), user, server }, login: name };
  }
}

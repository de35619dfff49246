// The GUI's sessions. People sign in with their mail login, which their IMAP server checks; Sluice stores no password
// for that.

import { webSessionTimeout } from '../../../../core/settings/web.ts';
import { type Identity, type Logins, TooManyFailures, UnknownLogin } from '../../../accounts/logins.ts';
import type { MailboxOwner } from '../../../accounts/mailbox-owner.ts';
import type { Uses } from '../../../filter/pipeline.ts';
import { Connection } from '../../../imap/connection.ts';
import { explain, SignInNeeded } from '../../../imap/failure.ts';
import type { Credentials } from '../../../net/mail-server.ts';
import { causeOf, UserError } from '../../../program/user-error.ts';
import { userName } from '../../../site/user-name.ts';
import { HttpError } from '../http/error.ts';
import { isSame, type Keys, newToken } from './keys.ts';

const MAX_SESSIONS_EACH = 10;
/**
 * The throttle counts a failure only once the server has answered, so one client's concurrent tries are limited too.
 */
const MAX_TRIES_AT_ONCE = 3;

/** A session's mail login. It is kept in memory only, and lets the user see and move their own mail. */
interface MailLogin {
  readonly owner: MailboxOwner;
  readonly credentials: Credentials;
}

export type GuiSession =
  | { readonly role: 'owner'; readonly login?: undefined }
  | { readonly role: 'admin' | 'user'; readonly login: MailLogin };

export class Sessions {
  readonly #open = new Map<string, MailLogin & { readonly until: number }>();

  readonly #trying: string[] = [];

  constructor(
    readonly parts: Uses<never, 'people'> & { readonly logins: Logins },
    readonly keys: Keys,
  ) {}

  find(token: string): GuiSession | undefined {
    if (isSame(token, this.keys.owner)) return { role: 'owner' };
    for (const [other, { until }] of this.#open) if (until < Date.now()) this.#open.delete(other);
    const login = this.#open.get(token);
    const role = login && this.parts.store.people.roleOf(login.owner.user);
    return login && (role === 'user' || role === 'admin') ? { role, login } : undefined;
  }

  /** Returns the new session's token. */
  async signIn(client: string, name: string, password: string): Promise<string> {
    const { logins, log } = this.parts;
    if (this.#trying.filter((other) => other === client).length >= MAX_TRIES_AT_ONCE)
      throw new HttpError(429, 'too many tries; wait a second');
    this.#trying.push(client);
    const isWrong = (error: unknown): boolean => error instanceof SignInNeeded;
    const login = await logins
      .attempt(client, name, (identity) => this.#check(identity, password), isWrong)
      .catch((error: unknown) => {
        if (error instanceof TooManyFailures) throw new HttpError(429, `too many tries; wait ${error.seconds} seconds`);
        // The name is never logged, since people sometimes type their password into that field.
        if (isWrong(error) || error instanceof UnknownLogin) {
          log.warn({ client }, 'GUI sign-in refused');
          throw new HttpError(401, 'that name or password is wrong');
        }
        log.error({ client, cause: causeOf(error) }, 'no IMAP server to check a sign-in');
        throw new HttpError(503, "the mail server cannot be reached now; Sluice's log says why");
      })
      .finally(() => this.#trying.splice(this.#trying.indexOf(client), 1));
    return this.#admit(login);
  }

  signOut(token: string): void {
    this.#open.delete(token);
  }

  #admit(login: MailLogin): string {
    const { user } = login.owner;
    if (this.parts.store.people.roleOf(user) === 'barred')
      throw new HttpError(403, 'an administrator has barred you from signing in here');
    this.parts.store.people.noteSignIn(user);
    const earlier = [...this.#open].filter(([, { owner }]) => owner.user === user);
    for (const [token] of earlier.slice(0, 1 - MAX_SESSIONS_EACH)) this.#open.delete(token);
    const token = newToken();
    this.#open.set(token, { ...login, until: Date.now() + this.parts.settings.get(webSessionTimeout) * 1000 });
    return token;
  }

  async #check(identity: Identity, password: string): Promise<MailLogin> {
    const { owner, login } = this.parts.logins.mailboxOf(identity);
    // A session for ann+x shows ann's history and carries her role. At the server ann+x may be another person's login,
    // so the password must be valid for ann as well.
    const hasExtension = !identity.account && userName(login) !== owner.user;
    try {
      for (const name of hasExtension ? [login, owner.user] : [login])
        await (await Connection.open(owner.server, { login: name, password }, this.parts.settings.config)).logOut();
    } catch (error) {
      throw error instanceof SignInNeeded ? error : new UserError(explain(error, owner.server));
    }
    return { owner, credentials: { login, password } };
  }
}

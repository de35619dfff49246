// Who is asking. People sign in with their mail login, which their mail server judges; Sluice stores no password for that.

import { imapUpstream, imapUpstreamFingerprint } from '../../core/settings/imap.ts';
import { webSessionTimeout } from '../../core/settings/web.ts';
import { type Credentials, mailboxId } from '../accounts/account.ts';
import { AccountStore } from '../accounts/account-store.ts';
import { whoseOf } from '../accounts/accounts.ts';
import { Connection } from '../imap/connection.ts';
import { explain, SignInNeeded } from '../imap/failure.ts';
import type { Whose } from '../imap/mailbox.ts';
import { LoginThrottle } from '../service/login-throttle.ts';
import type { Context } from '../service/way-in.ts';
import { SqlitePeople } from '../store/sqlite/people.ts';
import { userName } from '../store/user-name.ts';
import { isSame, type Keys, newToken } from './keys.ts';
import { HttpError } from './route.ts';

const MAX_SESSIONS_EACH = 10;
/** The throttle hears of a failure only once the server has answered, so tries must not all be made at once. */
const MAX_TRIES_AT_ONCE = 3;

/** It is kept in memory only, and lets its owner see and move their own mail. */
export interface MailLogin {
  readonly whose: Whose;
  readonly credentials: Credentials;
}

export type Session =
  | { readonly role: 'owner'; readonly login?: undefined }
  | { readonly role: 'admin' | 'user'; readonly login: MailLogin };

export class Sessions {
  readonly #open = new Map<string, MailLogin & { readonly until: number }>();
  readonly #throttle = new LoginThrottle();
  readonly #trying: string[] = [];
  readonly #people: SqlitePeople;

  constructor(
    readonly context: Context,
    readonly keys: Keys,
  ) {
    this.#people = new SqlitePeople(context.store.db);
  }

  find(token: string): Session | undefined {
    if (isSame(token, this.keys.owner)) return { role: 'owner' };
    for (const [other, { until }] of this.#open) if (until < Date.now()) this.#open.delete(other);
    const login = this.#open.get(token);
    const role = login && this.#people.roleOf(login.whose.user);
    return login && (role === 'user' || role === 'admin') ? { role, login } : undefined;
  }

  /** Gives a token. */
  async signIn(client: string, name: string, password: string): Promise<string> {
    const { config, log } = this.context;
    const busy = this.#trying.filter((other) => other === client).length >= MAX_TRIES_AT_ONCE;
    const seconds = this.#throttle.retryAfter(client, name) || Number(busy);
    if (seconds > 0) throw new HttpError(429, `too many tries; wait ${seconds} seconds`);
    const login = this.#route(name, password);
    this.#trying.push(client);
    try {
      if (!login) throw new SignInNeeded('no server is known for that name');
      await (await Connection.open(login.whose.server, login.credentials, config)).logOut();
    } catch (error) {
      if (login && !(error instanceof SignInNeeded)) {
        log.error({ client, cause: explain(error, login.whose.server) }, 'no IMAP server to check a sign-in');
        throw new HttpError(503, "the mail server cannot be reached now; Sluice's log says why");
      }
      this.#throttle.failed(client, name);
      // The name is left out: people type their password there.
      log.warn({ client }, 'GUI sign-in refused');
      throw new HttpError(401, 'that name or password is wrong');
    } finally {
      this.#trying.splice(this.#trying.indexOf(client), 1);
    }
    this.#throttle.succeeded(client, name);
    return this.#admit(login);
  }

  signOut(token: string): void {
    this.#open.delete(token);
  }

  #admit(login: MailLogin): string {
    const { user } = login.whose;
    if (this.#people.roleOf(user) === 'barred')
      throw new HttpError(403, 'an administrator has barred you from signing in here');
    this.#people.noteSignIn(user);
    const earlier = [...this.#open].filter(([, { whose }]) => whose.user === user);
    for (const [token] of earlier.slice(0, 1 - MAX_SESSIONS_EACH)) this.#open.delete(token);
    const token = newToken();
    this.#open.set(token, { ...login, until: Date.now() + this.context.config.get(webSessionTimeout) * 1000 });
    return token;
  }

  #route(name: string, password: string): MailLogin | undefined {
    const { config, store, pipeline } = this.context;
    // A name that starts with @ or $ would stand for a domain, or for everyone.
    if (!/^[^\p{Cc}@$]\P{Cc}*$/u.test(name) || /^[@$]/.test(userName(name))) return undefined;
    const accounts = new AccountStore(store.db);
    const account = accounts.find(name);
    if (account) return { whose: whoseOf(account), credentials: { login: account.login, password } };
    const upstream = config.get(imapUpstream);
    // ann+x may be another person's login, and must not see what is ann's.
    if (!upstream || pipeline.userOf(name) !== userName(name)) return undefined;
    const server = { ...upstream, fingerprint: config.get(imapUpstreamFingerprint) };
    return {
      whose: { id: mailboxId(name, server), user: userName(name), server },
      credentials: { login: name, password },
    };
  }
}

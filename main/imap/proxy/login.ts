// A client's dialogue up to its login, which the proxy holds itself: only then is it known which server is meant.

import { type SecureContext, TLSSocket } from 'node:tls';
import { imapTimeout, imapTls, imapUpstream, imapUpstreamFingerprint } from '../../../core/settings/imap.ts';
import { type Credentials, mailboxId } from '../../accounts/account.ts';
import { AccountStore } from '../../accounts/account-store.ts';
import { isLoopback } from '../../service/endpoint.ts';
import type { LoginThrottle } from '../../service/login-throttle.ts';
import { explain, isPassing } from '../failure.ts';
import type { Host, Whose } from '../mailbox.ts';
import { beforeLogin, survives } from './capabilities.ts';
import { type Command, checkNoLiteral, checkWhole, headOf, MAX_COMMAND, Overlong, readCommand } from './command.ts';
import { MECHANISMS } from './sasl.ts';
import { LoginRefused, logInUpstream, type Upstream } from './upstream.ts';
import type { Wire } from './wire.ts';

const MAX_COMMANDS = 30;
const WRONG = 'NO [AUTHENTICATIONFAILED] Authentication failed';

export interface Admitted {
  readonly upstream: Upstream;
  readonly whose: Whose;
  readonly credentials: Credentials;
}

class Cancelled extends Error {}

export class Login {
  readonly #address: string;
  #encrypted = false;

  constructor(
    readonly client: Wire,
    readonly host: Host,
    readonly secureContext: SecureContext,
    readonly throttle: LoginThrottle,
  ) {
    // A Unix socket has no address at either end.
    this.#address = client.socket.remoteAddress ?? (client.socket.localAddress ? 'unknown' : 'localhost');
  }

  get #mayLogIn(): boolean {
    return this.#encrypted || isLoopback(this.#address);
  }

  get #capabilities(): string {
    return beforeLogin({ mayLogIn: this.#mayLogIn, encrypted: this.#encrypted });
  }

  /** Undefined if the client left, or was sent away. */
  async run(): Promise<Admitted | undefined> {
    const { client, host } = this;
    const tls = host.config.get(imapTls);
    if (tls === 'implicit' || (tls === 'auto' && client.socket.localPort === 993)) this.#encrypt();
    client.send(`* OK [CAPABILITY ${this.#capabilities}] Sluice is ready`);
    // Twice, so that a client hears why a silent server failed it.
    const timer = setTimeout(() => client.close('* BYE No login in time'), 2 * host.config.get(imapTimeout) * 1000);
    try {
      for (let count = 0; count < MAX_COMMANDS; count++) {
        const line = checkWhole(await client.line(MAX_COMMAND));
        const head = headOf(line);
        if (!head) checkNoLiteral(line);
        if (!head) client.send('* BAD That is no command');
        const admitted =
          head && (await this.#answer(await readCommand(client, head, line, (text) => client.send(text))));
        if (admitted) return admitted;
      }
      client.close('* BYE Too many commands before a login');
    } catch (error) {
      if (!(error instanceof Overlong)) throw error;
      client.close(`* BYE ${error.message}`);
    } finally {
      clearTimeout(timer);
    }
    return undefined;
  }

  #encrypt(): void {
    this.client.upgrade((plain) => new TLSSocket(plain, { isServer: true, secureContext: this.secureContext }));
    this.#encrypted = true;
  }

  async #answer(command: Command): Promise<Admitted | undefined> {
    const { client } = this;
    const { tag, name } = command;
    if (name === 'LOGIN' || name === 'AUTHENTICATE') {
      const result = this.#mayLogIn
        ? await this.#logIn(command)
        : 'NO [PRIVACYREQUIRED] Use STARTTLS before you log in';
      if (typeof result === 'string') return void client.send(`${tag} ${result}`);
      for (const alert of result.upstream.alerts) client.send(alert);
      client.send(`${tag} OK [CAPABILITY ${result.upstream.advertised.filter(survives).join(' ')}] Logged in`);
      return result;
    }
    if (name === 'CAPABILITY') client.send(`* CAPABILITY ${this.#capabilities}\r\n${tag} OK Done`);
    else if (name === 'ID') client.send(`* ID ("name" "Sluice")\r\n${tag} OK Done`);
    else if (name === 'NOOP') client.send(`${tag} OK Done`);
    else if (name === 'LOGOUT') client.close(`* BYE Logging out\r\n${tag} OK Done`);
    else if (name === 'STARTTLS' && !this.#encrypted) {
      client.send(`${tag} OK Begin TLS now`);
      this.#encrypt();
    } else client.send(`${tag} BAD ${name === 'STARTTLS' ? 'TLS is on already' : 'Log in first'}`);
    return undefined;
  }

  /** A string is a refusal, here and below. */
  async #readCredentials({ name, words }: Command): Promise<Credentials | string> {
    const [first = '', second] = words;
    if (name === 'LOGIN') {
      const [login = '', password = ''] = words.map((word) => Buffer.from(word, 'latin1').toString());
      return words.length === 2 ? { login, password } : 'BAD LOGIN takes a name and a password';
    }
    const mechanism = MECHANISMS.get(first.toUpperCase());
    if (!mechanism) return 'NO [CANNOT] That mechanism is not supported';
    let initial = second;
    const ask = async (challenge: string): Promise<string> => {
      if (initial === undefined) this.client.send(`+ ${btoa(challenge)}`);
      const answer =
        initial ??
        checkWhole(await this.client.line(MAX_COMMAND))
          .toString('latin1')
          .trim();
      initial = undefined;
      if (!/^[A-Za-z\d+/]*={0,2}$/.test(answer)) throw new Cancelled();
      return Buffer.from(answer, 'base64').toString();
    };
    try {
      return (await mechanism(ask)) ?? 'NO [AUTHENTICATIONFAILED] That answer does not name one user and their secret';
    } catch (error) {
      if (error instanceof Cancelled) return 'BAD Authentication was cancelled';
      throw error;
    }
  }

  /** The name only chooses among servers that the user has set up. */
  #route(login: string): (Whose & { login: string }) | undefined {
    const { store, config, pipeline } = this.host;
    const account = new AccountStore(store.db).find(login);
    if (account)
      return {
        id: mailboxId(account.login, account.imap),
        user: account.address,
        server: account.imap,
        junk: account.junk,
        login: account.login,
      };
    const upstream = config.get(imapUpstream);
    const server = upstream && { ...upstream, fingerprint: config.get(imapUpstreamFingerprint) };
    return server && { id: mailboxId(login, server), user: pipeline.userOf(login), server, login };
  }

  async #logIn(command: Command): Promise<Admitted | string> {
    const credentials = await this.#readCredentials(command);
    if (typeof credentials === 'string') return credentials;
    const { host, throttle } = this;
    const [client, { login }] = [this.#address, credentials];
    const seconds = throttle.retryAfter(client, login);
    if (seconds > 0) return `NO [UNAVAILABLE] Too many failed logins; try again in ${seconds} seconds`;

    // A name that starts with @ or $ would stand for the prefs of a domain, or of everyone.
    const wellFormed =
      /^[^\p{Cc}@$]\P{Cc}{0,255}$/u.test(login) && Object.values(credentials).every((text) => /^[^\0]+$/.test(text));
    const whose = wellFormed ? this.#route(login) : undefined;
    try {
      if (!whose) throw new LoginRefused(WRONG);
      // An account is reached under its own login, whichever of its names the client used.
      const presented = { ...credentials, login: whose.login };
      const upstream = await logInUpstream(whose.server, presented, host.config.get(imapTimeout) * 1000);
      throttle.succeeded(client, login);
      return { upstream, whose, credentials: presented };
    } catch (error) {
      if (whose && !(error instanceof LoginRefused)) {
        host.log.error(
          { client, user: whose.user, cause: explain(error, whose.server) },
          'no IMAP server for a client',
        );
        return "NO [UNAVAILABLE] The mail server cannot be used now; Sluice's log says why";
      }
      const refusal = (error as Error).message;
      if (!isPassing(refusal)) throttle.failed(client, login);
      // The name is left out: people type their password there.
      host.log.warn(
        { client, ...(!whose && { cause: 'no account has that name, and imap_upstream is not set' }) },
        'IMAP login refused',
      );
      return refusal;
    }
  }
}

// The not-authenticated state (RFC 9051 §3.1). The proxy answers these commands itself, because only the login name
// tells it which server is meant.

import { type SecureContext, TLSSocket } from 'node:tls';
import { imapTimeout, imapTls } from '../../../core/settings/imap.ts';
import { type Identity, type Logins, TooManyFailures, UnknownLogin } from '../../accounts/logins.ts';
import type { MailboxOwner } from '../../accounts/mailbox-owner.ts';
import type { Uses } from '../../filter/pipeline.ts';
import { explain, isTemporary } from '../../imap/failure.ts';
import { isLoopback } from '../../net/endpoint.ts';
import type { Credentials } from '../../net/mail-server.ts';
import { isToken, readSaslLogin, type SaslFault, type SaslLogin, saslLoginOf } from '../../net/sasl.ts';
import { causeOf, UserError } from '../../program/user-error.ts';
import { isSupported } from './capabilities.ts';
import {
  type Command,
  checkLine,
  FramingError,
  headOf,
  MAX_COMMAND,
  readCommand,
  replyToNonCommand,
} from './command.ts';
import type { ImapStream } from './stream.ts';
import { type ImapUpstream, LoginRefused, logInUpstream } from './upstream.ts';

const MAX_COMMANDS = 30;
const WRONG = 'NO [AUTHENTICATIONFAILED] Authentication failed';

const SASL_REFUSALS: Readonly<Record<SaslFault, string>> = {
  'unknown mechanism': 'NO [CANNOT] That mechanism is not supported',
  cancelled: 'BAD Authentication was cancelled',
  'not base64': 'BAD That answer is not in base64',
  malformed: 'NO [AUTHENTICATIONFAILED] That does not name one user and their secret',
  'other user': 'NO [AUTHORIZATIONFAILED] Acting for another user is not supported',
};

export type LoginParts = Uses<never> & { readonly logins: Logins };

interface LoggedIn {
  readonly upstream: ImapUpstream;
  readonly owner: MailboxOwner;
  readonly credentials: Credentials;
}

export class PreAuth {
  readonly #address: string;
  #encrypted = false;

  constructor(
    readonly client: ImapStream,
    readonly parts: LoginParts,
    readonly secureContext: SecureContext,
  ) {
    // A Unix socket has no address at either end.
    this.#address = client.socket.remoteAddress ?? (client.socket.localAddress ? 'unknown' : 'localhost');
  }

  get #mayLogIn(): boolean {
    return this.#encrypted || isLoopback(this.#address);
  }

  /** Before the login the server is not known, so these are the proxy's own. It emulates LITERAL+ if it must. */
  get #capabilities(): string {
    const login = this.#mayLogIn ? 'AUTH=PLAIN AUTH=LOGIN AUTH=XOAUTH2 AUTH=OAUTHBEARER' : 'LOGINDISABLED';
    return `IMAP4rev1 LITERAL+ SASL-IR ID ${this.#encrypted ? '' : 'STARTTLS '}${login}`;
  }

  /** Runs until a login succeeds. Undefined if the client was sent away; throws Closed if it left. */
  async run(): Promise<LoggedIn | undefined> {
    const { client, parts } = this;
    const tls = parts.settings.get(imapTls);
    if (tls === 'implicit' || (tls === 'auto' && client.socket.localPort === 993)) this.#encrypt();
    client.send(`* OK [CAPABILITY ${this.#capabilities}] Sluice is ready`);
    // The client gets twice the server's timeout, so that it is told when a silent server has failed its login.
    const timer = setTimeout(() => client.close('* BYE No login in time'), 2 * parts.settings.get(imapTimeout) * 1000);
    try {
      for (let count = 0; count < MAX_COMMANDS; count++) {
        const line = checkLine(await client.line(MAX_COMMAND));
        const head = headOf(line);
        if (!head) client.send(replyToNonCommand(line));
        const loggedIn =
          head && (await this.#answer(await readCommand(client, head, line, (text) => client.send(text))));
        if (loggedIn) return loggedIn;
      }
      client.close('* BYE Too many commands before a login');
    } catch (error) {
      if (!(error instanceof FramingError)) throw error;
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

  async #answer(command: Command): Promise<LoggedIn | undefined> {
    const { client } = this;
    const { tag, name } = command;
    if (name === 'LOGIN' || name === 'AUTHENTICATE') {
      const result = this.#mayLogIn
        ? await this.#logIn(command)
        : 'NO [PRIVACYREQUIRED] Use STARTTLS before you log in';
      if (typeof result === 'string') return void client.send(`${tag} ${result}`);
      for (const alert of result.upstream.alerts) client.send(alert);
      client.send(`${tag} OK [CAPABILITY ${result.upstream.advertised.filter(isSupported).join(' ')}] Logged in`);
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

  /** A string, here and below, is the tagged response that refuses the login. */
  async #readLogin({ name, words }: Command): Promise<SaslLogin | string> {
    if (name === 'LOGIN' && words.length !== 2) return 'BAD LOGIN takes a name and a password';
    const ask = async (challenge: string): Promise<string> => {
      this.client.send(`+ ${challenge}`);
      return checkLine(await this.client.line(MAX_COMMAND)).toString('latin1');
    };
    const [first = '', second] = words;
    const login = name === 'LOGIN' ? saslLoginOf('PLAIN', first, second) : await readSaslLogin(first, second, ask);
    return typeof login === 'string' ? SASL_REFUSALS[login] : login;
  }

  async #logInUpstream(identity: Identity, given: SaslLogin): Promise<LoggedIn> {
    const { owner, login } = this.parts.logins.mailboxOf(identity);
    const timeoutMs = this.parts.settings.get(imapTimeout) * 1000;
    const upstream = await logInUpstream(owner.server, { ...given, login }, timeoutMs).catch((error: unknown) => {
      throw error instanceof LoginRefused ? error : new UserError(explain(error, owner.server));
    });
    const secret = given.secret.toString();
    const credentials = isToken(given.mechanism) ? { login, token: secret } : { login, password: secret };
    return { upstream, owner, credentials };
  }

  async #logIn(command: Command): Promise<LoggedIn | string> {
    const given = await this.#readLogin(command);
    if (typeof given === 'string') return given;
    const [client, { logins, log }] = [this.#address, this.parts];
    const isWrong = (error: unknown): boolean => error instanceof LoginRefused && !isTemporary(error.message);
    try {
      return await logins.attempt(client, given.login, (identity) => this.#logInUpstream(identity, given), isWrong);
    } catch (error) {
      if (error instanceof TooManyFailures) return `NO [UNAVAILABLE] ${error.message}`;
      // The log never gets the name, since people type their password there.
      if (error instanceof LoginRefused || error instanceof UnknownLogin) {
        log.warn({ client, cause: error instanceof UnknownLogin ? error.message : undefined }, 'IMAP login refused');
        return error instanceof LoginRefused ? error.message : WRONG;
      }
      log.error({ client, cause: causeOf(error) }, 'no IMAP server for a client');
      return "NO [UNAVAILABLE] The mail server cannot be used now; Sluice's log says why";
    }
  }
}

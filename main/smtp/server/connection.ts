// One client of an SMTP or LMTP listener: smtp-server's connection, changed where a relay needs more than it gives.

import { SMTPConnection, socketTimeout } from 'smtp-server/lib/smtp-connection.js';
import { isLoopback } from '../../net/endpoint.ts';
import type { SaslLogin } from '../../net/sasl.ts';
import { type Path, parsePath } from '../path.ts';
import { type Reply, reply, replyFor } from '../reply.ts';
import { type Origin, parseXforward } from '../xforward.ts';
import { readCredentials } from './auth.ts';
import { Parser } from './parser.ts';
import { ProgressTimer } from './progress-timer.ts';

/** Who is sending. After XCLIENT or PROXY this is the client that the proxy speaks for. */
export interface Client extends Origin {
  readonly address: string;
  /** RFC 3848, such as `ESMTPS`. */
  readonly protocol: string;
  /** The name that it logged in with. */
  readonly login?: string;
  /** Where it is a mail server that used XFORWARD: what it said of its own client. */
  readonly forwarded?: Origin;
}

/** From MAIL FROM to the reply to the message. Whatever a method throws becomes a reply. */
export interface Transaction {
  readonly recipientCount: number;
  addRecipient(address: string): Promise<void>;
  /**
   * One reply on SMTP. On LMTP, one for each recipient that was added, repeated ones too (RFC 2033 §4.2).
   * It empties `chunks`, the message, so that they can be freed.
   */
  finish(chunks: Buffer[]): Promise<Reply[]>;
  /** It is over, or the client has gone. May come while another method is still at work. */
  end(): void;
}

/** Throws a Refusal to refuse the sender. */
export type Begin = (client: Client, sender: Path) => Transaction;

/** A client that has logged in. */
export interface AuthenticatedClient {
  readonly begin: Begin;
  close(): void;
}

/** Throws a Refusal to refuse the login. */
export type LogIn = (client: Client, credentials: SaslLogin) => Promise<AuthenticatedClient>;

export interface ConnectionHost {
  readonly logIn: LogIn | undefined;
  readonly draining: boolean;
  trusts(command: string, address: string): boolean;
  /** Whether that client has more than its share of the connections. */
  hasTooMany(address: string): boolean;
}

/** What a client on a Unix socket counts as. */
const LOCAL = '127.0.0.1';

export class Connection extends SMTPConnection {
  host: ConnectionHost | undefined;
  transaction: Transaction | undefined;
  loggedIn: AuthenticatedClient | undefined;
  readonly pace = new ProgressTimer(
    2 * socketTimeout(this._server.options),
    () => this._handlerPending || !!(this._dataStream && this._parser && !this._parser._dataMode),
    () => this.send(421, '4.4.2 No progress for too long; try again later'),
  );
  #forwarded: Origin | undefined;
  #gone = false;

  get client(): Client {
    const told = (key: string): string | undefined => String(this._xClient.get(key) || '') || undefined;
    const protocol = this.session.transmissionType;
    return {
      address: this.remoteAddress || LOCAL,
      name: told('NAME'),
      helo: told('HELO') ?? (this.hostNameAppearsAs || undefined),
      // RFC 6531 §4.3
      protocol: this.session.envelope?.smtpUtf8 ? protocol.replace(/^E?/, 'UTF8') : protocol,
      login: this.session.user || undefined,
      forwarded: this.#forwarded,
    };
  }

  /** Sends the client away, unless it is in the middle of a message. */
  closeIfIdle(): void {
    if (!this.transaction) this.send(421, '4.3.2 Shutting down; try again later');
  }

  /** The pause that catches spam tools talking too soon would only slow a program on this machine. */
  override init(): void {
    const crowded = this._server.connections.size > (this._server.options.maxClients ?? Infinity);
    if (this.host?.hasTooMany(this.remoteAddress || LOCAL))
      this._setListeners(() => this.send(421, '4.7.0 Too many connections from your address; try again later'));
    else if (crowded || !isLoopback(this.remoteAddress || LOCAL)) super.init();
    else this._setListeners(() => this.connectionReady());
  }

  /** smtp-server guesses the enhanced code from the basic one, even where the text brings its own. */
  override send(code: number, data?: string | string[] | null, context?: string | false): void {
    const socket = this._socket;
    // RFC 2920 §3.2: these may share a packet with the replies to what came with them.
    const mayWait = context === 'MAIL_FROM_OK' || context === 'RCPT_TO_OK';
    if (mayWait && !socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    super.send(code, data, typeof data === 'string' && /^[245]\.\d+\.\d+ /.test(data) ? false : context);
    if (!mayWait) socket.uncork();
  }

  override _createParser(): Parser {
    const parser = new Parser();
    parser.oncommand = (command, callback) => this._onCommand(command, callback);
    return parser.on('error', () => this.send(421, '4.5.2 The line is too long'));
  }

  override _parseAddressCommand(
    verb: string,
    line: Buffer | string,
  ): ReturnType<SMTPConnection['_parseAddressCommand']> {
    return parsePath(verb.toUpperCase(), Buffer.from(line)) ?? false;
  }

  /** smtp-server can trust single addresses only, not networks. */
  override _proxyCommandAllowed(command: string): boolean {
    return !this._xClient.has('ADDR') && this.host?.trusts(command, this._originalRemoteAddress || LOCAL) === true;
  }

  /** smtp-server keeps the attributes for the whole connection, but they hold for one message. */
  override handler_XFORWARD(line: Buffer, callback: () => void): void {
    const origin = parseXforward(line.toString(), this.#forwarded);
    if (!this._proxyCommandAllowed('XFORWARD')) this.send(550, '5.7.0 Not allowed');
    else if (this.transaction) this.send(503, '5.5.1 A transaction is in progress');
    else if (!origin) this.send(501, '5.5.4 Bad XFORWARD attribute');
    else {
      this.#forwarded = origin;
      this.send(250, 'OK');
    }
    callback();
  }

  /** smtp-server's own knows no OAUTHBEARER, and cannot allow plain text on loopback alone. */
  override handler_AUTH(line: Buffer, callback: () => void): void {
    let resume = callback;
    const ask = (challenge: string): Promise<string> =>
      new Promise((resolve) => {
        this._nextHandler = (answer, next) => {
          resume = next;
          resolve(answer.toString());
        };
        this.send(334, challenge, false);
        resume();
      });
    void this.#authenticate(line.toString(), ask)
      .catch(replyFor)
      .then(({ code, enhanced, text }) => {
        this.send(code, `${enhanced} ${text}`);
        resume();
      });
  }

  async #authenticate(line: string, ask: (challenge: string) => Promise<string>): Promise<Reply> {
    const logIn = this.host?.logIn;
    if (!logIn || this.session.user) return reply(503, '5.5.1', 'Already logged in');
    const isLocal = [this.client.address, this._originalRemoteAddress || LOCAL].every(isLoopback);
    if (!this.secure && !isLocal) return reply(538, '5.7.11', 'Use STARTTLS before you log in');
    const credentials = await readCredentials(line, ask);
    const session = await logIn(this.client, credentials);
    // STARTTLS and XCLIENT end a login.
    this.loggedIn?.close();
    this.loggedIn = session;
    if (this.#gone) session.close();
    this.session.user = credentials.login;
    this.session.transmissionType = this._transmissionType();
    return reply(235, '2.7.0', 'Authentication successful');
  }

  override _resetSession(): void {
    super._resetSession();
    this.#endTransaction();
    if (this.host?.draining) setImmediate(() => this.closeIfIdle());
  }

  override _onClose(): void {
    super._onClose();
    this.#endTransaction();
    this.#gone = true;
    this.pace.stop();
    this.loggedIn?.close();
  }

  #endTransaction(): void {
    this.transaction?.end();
    this.transaction = undefined;
    this.#forwarded = undefined;
  }
}

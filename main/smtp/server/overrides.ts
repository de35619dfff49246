// The only file that imports the smtp-server package. It holds every override of the package's internals and every
// read of them, each with its reason, and leaves what Sluice decides to a SessionHandler.
// Internals can change in any release, so the version is pinned. test/smtp/overrides.test.ts checks the reason and the
// assumptions of each override against the unmodified package: run it when you upgrade.

import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { SMTPServer, type SMTPServerOptions, type SMTPServerSession } from 'smtp-server';
import { SMTPConnection, type SMTPConnectionOptions } from 'smtp-server/lib/smtp-connection.js';
import { SMTPStream } from 'smtp-server/lib/smtp-stream.js';
import { isLoopback } from '../../net/endpoint.ts';
import type { Challenge } from '../../net/sasl.ts';
import { type Path, parsePath } from '../path.ts';
import { isSuccess, type Reply } from '../reply.ts';
import { DataDecoder } from './data-decoder.ts';
import type { Client } from './transaction.ts';

/**
 * Sluice's side of one connection. No method throws.
 * `onConnect`, `onMail` and `onRcpt` give a reply only to refuse.
 */
export interface SessionHandler {
  /** Called before the greeting, with the address of each of the listener's clients, this one included. */
  onConnect(addresses: readonly string[]): Reply | undefined;
  /** Whether the peer may use XCLIENT or XFORWARD. */
  trusts(command: string): boolean;
  onXforward(command: string, allowed: boolean): Reply;
  onAuth(command: string, ask: Challenge): Promise<Reply>;
  onMail(sender: Path): Reply | undefined;
  onRcpt(address: string): Promise<Reply | undefined>;
  /** `message` fails if the client leaves before the final dot. */
  onData(message: Readable): Promise<Reply[]>;
  /** Any transaction is over: after the reply to a message, RSET, HELO, EHLO, STARTTLS or XCLIENT. */
  onReset(): void;
  onShutdown(): void;
  onClose(): void;
}

/** All that a SessionHandler may use of its connection. */
export type ServerConnection = Pick<
  PatchedConnection,
  'client' | 'peerAddress' | 'secure' | 'awaitsReply' | 'remoteAddress' | 'sendReply' | 'setLogin'
>;

/** A client on a Unix socket has no address, and counts as this one. */
const LOCAL = '127.0.0.1';

export class PatchedParser extends SMTPStream {
  #decoder = new DataDecoder();

  /** Called for each DATA command, so that each message gets a fresh decoder. */
  override startDataMode(maxBytes?: number | string | null) {
    this.#decoder = new DataDecoder();
    return super.startDataMode(maxBytes);
  }

  /**
   * The package takes a turn of the event loop and a buffer for each line that starts with a dot. For 50 MB of such
   * lines that comes to minutes and gigabytes.
   */
  override _feedDataStream(chunk: Buffer, done: () => void): void {
    const { text, rest } = this.#decoder.decode(chunk);
    this._countDataBytes(text.length);
    if (rest) this._endDataMode(text, rest, done);
    else {
      // There is no back-pressure to honour, since SessionHandler.onData never pauses the stream.
      if (text.length > 0 && this._dataStream?.writable) this._dataStream.write(text);
      done();
    }
  }
}

class PatchedConnection extends SMTPConnection {
  /** Set by PatchedServer before `init`. */
  declare handler: SessionHandler;

  /** The documented `session` object is empty until the greeting, so this reads the connection's own fields. */
  get client(): Client {
    const fromXclient = (key: string): string | undefined => String(this._xClient.get(key) || '') || undefined;
    const { transmissionType, envelope, user } = this.session;
    return {
      address: this.remoteAddress || LOCAL,
      name: fromXclient('NAME'),
      helo: fromXclient('HELO') ?? (this.hostNameAppearsAs || undefined),
      // RFC 6531 §4.3
      protocol: envelope?.smtpUtf8 ? transmissionType.replace(/^E?/, 'UTF8') : transmissionType,
      login: user || undefined,
    };
  }

  /** The address that connected, or that the PROXY header named. XCLIENT changes `client.address`, but not this. */
  get peerAddress(): string {
    return this._originalRemoteAddress || LOCAL;
  }

  /** Whether the client is waiting for us. The package's idle timeout makes the same test, but does not expose it. */
  get awaitsReply(): boolean {
    return this._handlerPending || !!(this._dataStream && this._parser && !this._parser._dataMode);
  }

  /** A 421 also closes the connection. */
  sendReply({ code, enhanced, text }: Reply): void {
    this.send(code, `${enhanced} ${text}`);
  }

  /** Does what the package's own AUTH does on success: it allows MAIL, and adds the A of ESMTPA. */
  setLogin(name: string): void {
    this.session.user = name;
    this.session.transmissionType = this._transmissionType();
  }

  /**
   * The package pauses before each greeting, to catch spam tools that talk too soon. That would only slow a program on
   * this machine, and keep a client that is to be refused for longer. Its `init` also enforces `maxClients`, which
   * limits only the total, so the handler is shown all connections and can count those of one client.
   */
  override init(): void {
    const { connections, options } = this._server;
    const refusal = this.handler.onConnect([...connections].map(({ remoteAddress }) => remoteAddress));
    const isFull = connections.size > (options.maxClients ?? Infinity);
    if (refusal) this._setListeners(() => this.sendReply(refusal));
    else if (isFull || !isLoopback(this.client.address)) super.init();
    else this._setListeners(() => this.connectionReady());
  }

  /**
   * The package guesses an enhanced status code from the basic one, even if the text starts with its own. It also
   * sends each reply in a packet of its own, while those to pipelined MAIL and RCPT may share one (RFC 2920 §3.2).
   */
  override send(code: number, data?: string | string[] | null, context?: string | false): void {
    const socket = this._socket;
    const mayWait = context === 'MAIL_FROM_OK' || context === 'RCPT_TO_OK';
    if (mayWait && !socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    super.send(code, data, typeof data === 'string' && /^[245]\.\d+\.\d+ /.test(data) ? false : context);
    if (!mayWait) socket.uncork();
  }

  /** No option chooses the parser. This is called by the package's constructor, and again at STARTTLS. */
  override _createParser(): PatchedParser {
    const parser = new PatchedParser();
    parser.oncommand = (command, callback) => this._onCommand(command, callback);
    return parser.on('error', () => this.send(421, '4.5.2 The line is too long'));
  }

  /** The package turns xn-- domains into Unicode and refuses many quoted local parts. A relay must do neither. */
  override _parseAddressCommand(verb: string, command: Buffer | string) {
    return parsePath(verb.toUpperCase(), Buffer.from(command)) ?? false;
  }

  /** The package can trust single addresses only, not networks. Like it, we trust nobody after XCLIENT ADDR. */
  override _proxyCommandAllowed(command: string): boolean {
    return !this._xClient.has('ADDR') && this.handler.trusts(command);
  }

  /** The package keeps XFORWARD's attributes for the rest of the connection, but they describe one message. */
  override handler_XFORWARD(command: Buffer, callback: () => void): void {
    this.sendReply(this.handler.onXforward(command.toString(), this._proxyCommandAllowed('XFORWARD')));
    callback();
  }

  /** The package has no OAUTHBEARER, and cannot allow a login without TLS on loopback alone. */
  override handler_AUTH(command: Buffer, callback: () => void): void {
    // The parser reads no further line until the callback of the last one is called.
    let resume = callback;
    const ask: Challenge = (challenge) =>
      new Promise((resolve) => {
        this._nextHandler = (response, next) => {
          resume = next;
          resolve(response.toString());
        };
        this.send(334, challenge, false);
        resume();
      });
    void this.handler.onAuth(command.toString(), ask).then((answer) => {
      this.sendReply(answer);
      resume();
    });
  }

  /** The package has no hook for the end of a transaction, at which the next hop's connection must be given back. */
  override _resetSession(): void {
    super._resetSession();
    this.handler.onReset();
  }

  /** The documented `onClose` hook runs a turn of the event loop later, in which a delivery could still begin. */
  override _onClose(): void {
    super._onClose();
    this.handler.onClose();
  }
}

const toError = ({ code, enhanced, text }: Reply): Error =>
  Object.assign(new Error(`${enhanced} ${text}`), { responseCode: code });

/** Its `updateSecureContext` is relied on to replace any option that it is given, and not only those of TLS. */
export class PatchedServer extends SMTPServer {
  readonly #handlers = new WeakMap<SMTPServerSession, SessionHandler>();

  constructor(
    options: SMTPServerOptions,
    readonly newHandler: (connection: ServerConnection) => SessionHandler,
    readonly isLoadBalancer: (address?: string) => boolean,
  ) {
    super({
      ...options,
      onMailFrom: ({ address, args }, session, done) => {
        const refusal = this.#handlers.get(session)?.onMail({ address, args: args || {} });
        done(refusal && toError(refusal));
      },
      onRcptTo: async ({ address }, session, done) => {
        const refusal = await this.#handlers.get(session)?.onRcpt(address);
        done(refusal && toError(refusal));
      },
      // Always as a list. Left to itself, the package answers only once for an LMTP recipient that was named twice.
      onData: async (message, session, done) => {
        const replies = await this.#handlers.get(session)?.onData(message);
        const results = replies?.map((one) => (isSuccess(one) ? `${one.enhanced} ${one.text}` : toError(one)));
        done(null, results);
      },
    });
  }

  /** The `useProxy` option takes single addresses only, not networks. */
  override _expectsProxyHeader(socket: Socket): boolean {
    return this.isLoadBalancer(socket.remoteAddress);
  }

  /** No option chooses the class of a connection. */
  override connect(socket: Socket, options?: SMTPConnectionOptions | null): void {
    const connection = new PatchedConnection(this, socket, options);
    connection.handler = this.newHandler(connection);
    connection.on('error', (error) => this.emit('error', error));
    this.connections.add(connection);
    this.#handlers.set(connection.session, connection.handler);
    connection.init();
  }

  /** Resolves once all clients have left. The package's `close` cuts off transactions, and waits for idle clients. */
  drain(): Promise<unknown> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    // These have yet to send their PROXY header.
    for (const socket of this._pendingSockets.values()) socket.destroy();
    for (const { session } of this.connections) this.#handlers.get(session)?.onShutdown();
    return closed;
  }
}

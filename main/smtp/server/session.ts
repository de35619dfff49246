// One client of an SMTP or LMTP listener: its login, its XFORWARD attributes, its transaction and its limits.

import { once } from 'node:events';
import type { Readable } from 'node:stream';
import type { Logger } from 'pino';
import {
  clientTimeout,
  maxConnectionsPerClient,
  maxMailInTransit,
  xclientHosts,
  xforwardHosts,
} from '../../../core/settings/gateway.ts';
import { maxMessageSize } from '../../../core/settings/service.ts';
import { isAmong, isLoopback, networkOf } from '../../net/endpoint.ts';
import { MemoryBudget } from '../../net/memory-budget.ts';
import type { Challenge } from '../../net/sasl.ts';
import type { Settings } from '../../site/site.ts';
import type { Path } from '../path.ts';
import { ACCEPTED, CLIENT_GONE, Refusal, type Reply, reply, replyFor } from '../reply.ts';
import { type ClientInfo, parseXforward } from '../xforward.ts';
import { readCredentials } from './auth.ts';
import type { ServerConnection, SessionHandler } from './overrides.ts';
import { ProgressTimer } from './progress-timer.ts';
import type { AuthenticatedClient, Client, MailHandler, Transaction } from './transaction.ts';
import { Upload } from './upload.ts';

/** RFC 5321 §4.1.1.11. Other unknown MAIL parameters are ignored, but to ignore these would break a promise. */
const UNSUPPORTED = ['REQUIRETLS', 'HOLDFOR', 'HOLDUNTIL'];
const SHUTTING_DOWN = reply(421, '4.3.2', 'Shutting down; try again later');

export interface ServerParts {
  readonly settings: Settings;
  readonly log: Logger;
}

/** What the sessions of one listener have in common. */
interface ListenerState extends ServerParts, MailHandler {
  readonly draining: boolean;
  /** The messages that are being scanned or delivered. Closing waits for them, even if their clients have gone. */
  readonly finishing: Set<Promise<unknown>>;
}

export class SmtpSession implements SessionHandler {
  readonly #progress: ProgressTimer;
  #loggedIn: AuthenticatedClient | undefined;
  #forwarded: ClientInfo | undefined;
  #transaction: Transaction | undefined;
  /** The latest call of the transaction. It never rejects. */
  #work: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(
    readonly listener: ListenerState,
    readonly connection: ServerConnection,
  ) {
    this.#progress = new ProgressTimer(2 * listener.settings.get(clientTimeout) * 1000, connection);
  }

  get #client(): Client {
    return { ...this.connection.client, forwarded: this.#forwarded };
  }

  /** max_connections_per_client applies only to the SMTP gateway, and not to a peer that speaks for many clients. */
  onConnect(addresses: readonly string[]): Reply | undefined {
    const [{ settings, logIn, lmtp }, { peerAddress }] = [this.listener, this.connection];
    const limit = settings.get(maxConnectionsPerClient);
    if (addresses.length <= limit || logIn || lmtp) return undefined;
    if (isLoopback(peerAddress) || this.trusts('XCLIENT') || this.trusts('XFORWARD')) return undefined;
    const network = networkOf(peerAddress);
    if (addresses.filter((other) => networkOf(other) === network).length <= limit) return undefined;
    return reply(421, '4.7.0', 'Too many connections from your address; try again later');
  }

  trusts(command: string): boolean {
    const hosts = this.listener.settings.get(command === 'XCLIENT' ? xclientHosts : xforwardHosts);
    return isAmong(hosts, this.connection.peerAddress);
  }

  onXforward(command: string, allowed: boolean): Reply {
    if (!allowed) return reply(550, '5.7.0', 'Not allowed');
    if (this.#transaction) return reply(503, '5.5.1', 'A transaction is in progress');
    const forwarded = parseXforward(command, this.#forwarded);
    if (!forwarded) return reply(501, '5.5.4', 'Bad XFORWARD attribute');
    this.#forwarded = forwarded;
    return ACCEPTED;
  }

  async onAuth(command: string, ask: Challenge): Promise<Reply> {
    const { logIn } = this.listener;
    const { client, peerAddress, secure } = this.connection;
    if (!logIn || client.login) return reply(503, '5.5.1', 'Already logged in');
    if (!secure && ![client.address, peerAddress].every(isLoopback))
      return reply(538, '5.7.11', 'Use STARTTLS before you log in');
    try {
      const credentials = await readCredentials(command, ask);
      const loggedIn = await logIn(this.#client, credentials);
      // There can be an earlier login, which STARTTLS or XCLIENT has ended.
      this.#loggedIn?.close();
      this.#loggedIn = loggedIn;
      if (this.#closed) loggedIn.close();
      this.connection.setLogin(credentials.login);
      return reply(235, '2.7.0', 'Authentication successful');
    } catch (error) {
      return replyFor(error);
    }
  }

  onMail(sender: Path): Reply | undefined {
    try {
      if (this.listener.draining) throw new Refusal(SHUTTING_DOWN);
      const unsupported = UNSUPPORTED.find((name) => name in sender.args);
      if (unsupported) throw new Refusal(reply(555, '5.5.4', `${unsupported} is not supported`));
      const { begin } = this.#loggedIn ?? this.listener;
      if (!begin) throw new Refusal(reply(530, '5.7.0', 'Log in first'));
      this.#transaction = begin(this.#client, sender);
      return undefined;
    } catch (error) {
      return this.#refuse(error);
    }
  }

  async onRcpt(recipient: string): Promise<Reply | undefined> {
    const transaction = this.#transaction;
    if (!transaction) return CLIENT_GONE;
    const work = transaction.addRecipient(recipient).then(
      () => void this.#progress.advanced(),
      (error) => this.#refuse(error, transaction.sender, recipient),
    );
    this.#work = work;
    return work;
  }

  async onData(message: Readable): Promise<Reply[]> {
    const { settings, lmtp, finishing } = this.listener;
    const upload = new Upload(settings.get(maxMessageSize), new MemoryBudget(settings.get(maxMailInTransit)));
    message.on('data', (chunk: Buffer) => upload.add(chunk) && this.#progress.received(chunk.length));
    const transaction = await once(message, 'end').then(
      () => this.#transaction,
      () => undefined,
    );
    try {
      // The client has gone.
      if (!transaction) return [];
      const work = transaction.finish(upload.chunks());
      this.#work = work.catch(() => undefined);
      finishing.add(this.#work);
      return await work;
    } catch (error) {
      return Array(lmtp ? transaction?.recipientCount : 1).fill(this.#refuse(error, transaction?.sender));
    } finally {
      finishing.delete(this.#work);
      upload.release();
      this.#progress.advanced();
    }
  }

  onReset(): void {
    this.#endTransaction();
    if (this.listener.draining) setImmediate(() => this.onShutdown());
  }

  /** A client in the middle of a transaction may finish it, and is sent away then. */
  onShutdown(): void {
    if (!this.#transaction) this.connection.sendReply(SHUTTING_DOWN);
  }

  onClose(): void {
    this.#closed = true;
    this.#endTransaction();
    this.#progress.stop();
    this.#loggedIn?.close();
  }

  #endTransaction(): void {
    const transaction = this.#transaction;
    this.#transaction = this.#forwarded = undefined;
    if (!transaction) return;
    transaction.ended = true;
    void this.#work.then(() => transaction.release());
  }

  #refuse(error: unknown, sender?: string, recipient?: string): Reply {
    const answer = replyFor(error);
    const client = this.connection.remoteAddress;
    this.listener.log[answer.cause ? 'warn' : 'info']({ client, sender, recipient, ...answer }, 'refused');
    return answer;
  }
}

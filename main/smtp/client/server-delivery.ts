// Hands one message to an SMTP or LMTP server. The transaction in which the recipients were asked about carries
// the message if it is for all of them; otherwise each copy gets a transaction of its own.

import { isDeepStrictEqual } from 'node:util';
import { isSuccess, Refusal, type Reply, reply } from '../reply.ts';
import { toWire } from '../wire.ts';
import { xforwardCommands } from '../xforward.ts';
import { type SmtpClientConnection as Connection, formatRawReply, type RawReply } from './connection.ts';
import type { Delivery, MailFrom } from './next-hop.ts';

/** RFC 5321 §4.5.3.2.6: giving up on the reply to the message is how duplicates come about. */
const DATA_TIMEOUT_FACTOR = 5;
/** An idle connection may have died silently, and to open a new one costs less than to wait out the full timeout. */
const REUSE_TIMEOUT_MS = 5000;
const NO_UTF8 = reply(553, '5.6.7', 'The next hop takes no addresses with non-ASCII characters (it lacks SMTPUTF8)');

export interface ConnectionPool {
  reuse(): Connection | undefined;
  connect(): Promise<Connection>;
  release(connection: Connection): void;
  /** The reply for our own client when the server fails. */
  unavailable(error: unknown): Reply;
}

const isAscii = (text: string): boolean => !/[^\0-\x7f]/.test(text);

const rcptTo = (recipient: string): string => `RCPT TO:<${recipient}>`;

/**
 * The server's reply is about the session (421, 530 or a stray 3xx),
 * and must not be taken for a verdict on the mail.
 */
export class SessionError extends Error {
  constructor(readonly answer: RawReply) {
    super(`it answers ${formatRawReply(answer)}`);
  }
}

function toReply(answer: RawReply): Reply {
  const { code } = answer;
  if (code === 421 || code === 530 || (code >= 300 && code < 400)) throw new SessionError(answer);
  return replyOf(answer);
}

/** The server's reply, made fit to pass on to our own client. */
export function replyOf({ code, lines }: RawReply): Reply {
  const kind = String(code)[0];
  const status = /^[245](\.\d{1,3}\.\d{1,3})(?: |$)/;
  // RFC 5321 §4.2, §4.5.3.1.5: our client may take only ASCII, and 512 bytes.
  const text = lines
    .map((connection) =>
      connection
        .replace(status, '')
        .replace(/\p{Cc}/gu, ' ')
        .replace(/[^ -~]/gu, '?'),
    )
    .join(' ');
  return reply(code, `${kind}${status.exec(lines[0] ?? '')?.[1] ?? '.0.0'}`, text.slice(0, 400) || 'No reason given');
}

export class ServerDelivery implements Delivery {
  #connection: Connection | undefined;
  /** The recipients accepted in the open transaction, if there is one. */
  #accepted: string[] | undefined;
  #utf8 = false;
  /** Set once the server has failed, so that each further recipient does not wait for the same timeout. */
  #down: Reply | undefined;

  constructor(
    readonly pool: ConnectionPool,
    readonly mail: MailFrom,
  ) {}

  async ask(recipient: string): Promise<Reply> {
    try {
      if (this.#down) return this.#down;
      const add = (connection: Connection): Promise<Reply> => this.#addRecipient(connection, recipient);
      return await (this.#accepted && this.#connection?.usable ? add(this.#connection) : this.#begin([recipient], add));
    } catch (error) {
      return this.#failed(error);
    }
  }

  async deliver(recipients: readonly string[], message: readonly Uint8Array[]): Promise<Reply[]> {
    const replies = new Map<string, Reply>();
    try {
      this.#checkSize(message);
      const connection = (await this.#resume(recipients)) ?? (await this.#restart(recipients, replies));
      if (connection) await this.#send(connection, message, replies);
    } catch (error) {
      const failure = this.#failed(error);
      for (const recipient of recipients) if (!replies.has(recipient)) replies.set(recipient, failure);
    }
    return recipients.map((recipient) => replies.get(recipient) ?? this.#failed(new Error('no answer')));
  }

  end(): void {
    const connection = this.#connection;
    if (!connection) return;
    this.#reset(connection).then(
      () => this.pool.release(connection),
      () => connection.destroy(),
    );
  }

  #failed(error: unknown): Reply {
    if (error instanceof Refusal) return error.reply;
    this.#drop();
    this.#down = this.pool.unavailable(error);
    return this.#down;
  }

  #drop(): void {
    this.#connection?.destroy();
    this.#connection = this.#accepted = undefined;
  }

  async #reset(connection: Connection): Promise<void> {
    if (this.#accepted && (await connection.command('RSET')).code !== 250) throw new Error('it refuses RSET');
    this.#accepted = undefined;
  }

  /** RFC 1870 §6.2. Some servers hang up on a message that is too large, and its sender would try for days. */
  #checkSize(message: readonly Uint8Array[]): void {
    const limit = Number(this.#connection?.extensions.get('SIZE')?.[0]);
    if (limit > 0 && message.reduce((sum, { length }) => sum + length, 0) > limit)
      throw new Refusal(reply(552, '5.3.4', `The message is over the next hop's limit of ${limit} bytes`));
  }

  /**
   * Opens a transaction and runs `then`, which must start with RCPT for the first of `recipients` and send nothing of
   * the message. So if anything goes wrong on a connection that was already open, it is safe to try a new one.
   */
  async #begin<T>(recipients: readonly string[], then: (connection: Connection) => Promise<T>): Promise<T> {
    const kept = this.#connection ? undefined : this.pool.reuse();
    // Servers limit the messages on one connection, and not all say so with 421. So a refusal on a used one is retried.
    const wasUsed = !!kept?.transactions;
    this.#connection ??= kept;
    try {
      if (this.#connection?.usable) {
        const timeoutMs = kept && Math.min(kept.peer.timeoutMs, REUSE_TIMEOUT_MS);
        return await then(await this.#mailFrom(this.#connection, recipients, timeoutMs));
      }
    } catch (error) {
      if (error instanceof Refusal && !wasUsed) throw error;
    }
    this.#drop();
    this.#connection = await this.pool.connect();
    return then(await this.#mailFrom(this.#connection, recipients));
  }

  async #mailFrom(connection: Connection, recipients: readonly string[], timeoutMs?: number): Promise<Connection> {
    const { sender, eightBit, utf8, origin } = this.mail;
    const { extensions } = connection;
    await this.#reset(connection);
    this.#utf8 = extensions.has('SMTPUTF8') && (utf8 || ![sender, ...recipients].every(isAscii));
    if (!isAscii(sender) && !this.#utf8) throw new Refusal(NO_UTF8);
    const xforward = origin ? xforwardCommands(origin, extensions.get('XFORWARD') ?? []) : [];
    // Without 8BITMIME the bytes go as they are, as most servers send them: re-encoding would break signatures.
    const body = eightBit && extensions.has('8BITMIME') ? ' BODY=8BITMIME' : '';
    const mail = `MAIL FROM:<${sender}>${body}${this.#utf8 ? ' SMTPUTF8' : ''}`;
    const first = recipients.slice(0, 1).filter((recipient) => this.#utf8 || isAscii(recipient));
    connection.pipeline([...xforward, mail, ...first.map(rcptTo)]);
    connection.transactions++;
    // Only the server's log depends on XFORWARD, so its replies are ignored.
    for (const command of xforward) await connection.command(command, timeoutMs);
    const answer = toReply(await connection.command(mail, timeoutMs));
    if (!isSuccess(answer)) {
      await connection.skipPipelined().catch(() => undefined);
      throw new Refusal(answer);
    }
    this.#accepted = [];
    return connection;
  }

  async #addRecipient(connection: Connection, recipient: string): Promise<Reply> {
    if (!isAscii(recipient) && !this.#utf8) {
      if (!connection.extensions.has('SMTPUTF8')) return NO_UTF8;
      return this.#begin([recipient], (fresh) => this.#addRecipient(fresh, recipient));
    }
    const answer = toReply(await connection.command(rcptTo(recipient)));
    if (isSuccess(answer)) this.#accepted?.push(recipient);
    // RFC 5321 §4.5.3.1.10: older servers say 552 for "too many recipients", most with no enhanced code.
    return answer.code === 552 && /^5\.(?:5\.3|0\.0)$/.test(answer.enhanced)
      ? reply(452, '4.5.3', answer.text)
      : answer;
  }

  /** Sends DATA in the open transaction, if that is for exactly these recipients. Undefined if a new one is needed. */
  async #resume(recipients: readonly string[]): Promise<Connection | undefined> {
    if (!this.#connection?.usable || !isDeepStrictEqual(this.#accepted, recipients)) return undefined;
    try {
      return await this.#data(this.#connection);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.#drop();
      return undefined;
    }
  }

  /** Sends DATA in a new transaction, and notes refusals in `replies`. Undefined if every recipient is refused. */
  async #restart(recipients: readonly string[], replies: Map<string, Reply>): Promise<Connection | undefined> {
    if (this.#down) throw new Refusal(this.#down);
    return this.#begin(recipients, async (connection) => {
      replies.clear();
      for (const recipient of recipients) {
        const answer = await this.#addRecipient(connection, recipient);
        if (!isSuccess(answer)) replies.set(recipient, answer);
      }
      return this.#accepted?.length ? this.#data(connection) : undefined;
    });
  }

  async #data(connection: Connection): Promise<Connection> {
    const answer = await connection.command('DATA');
    // Anything that the server has sent after the 354 would be mistaken for its reply to the message.
    if (answer.code === 354 && connection.usable) return connection;
    throw answer.code >= 400
      ? new Refusal(toReply(answer))
      : new Error(`it answers DATA with ${formatRawReply(answer)}`);
  }

  async #send(connection: Connection, message: readonly Uint8Array[], replies: Map<string, Reply>): Promise<void> {
    const timeoutMs = connection.peer.timeoutMs * DATA_TIMEOUT_FACTOR;
    await connection.upload(toWire(message), timeoutMs);
    let answer: Reply | undefined;
    for (const recipient of this.#accepted ?? []) {
      if (!answer || connection.peer.protocol === 'lmtp') answer = toReply(await connection.read(timeoutMs));
      replies.set(recipient, answer);
    }
    this.#accepted = undefined;
  }
}

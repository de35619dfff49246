// Hands one message to an SMTP or LMTP server. The transaction in which the recipients were asked about carries
// the message if it is for all of them; otherwise each copy gets a transaction of its own.

import { isDeepStrictEqual } from 'node:util';
import { isSuccess, Refusal, type Reply, reply } from '../reply.ts';
import { toWire } from '../wire.ts';
import { xforwardCommands } from '../xforward.ts';
import { type Answer, formatAnswer, type SmtpClientConnection } from './connection.ts';
import type { Delivery, MailFrom } from './next-hop.ts';

/** RFC 5321 §4.5.3.2.6: giving up on the reply to the message is how duplicates come about. */
const DATA_PATIENCE = 5;
/** A kept connection may have died without a word, and a new one costs less than the whole timeout. */
const KEPT_PATIENCE_MS = 5000;
const NO_UTF8 = reply(553, '5.6.7', 'The next hop takes no addresses with non-ASCII characters (it lacks SMTPUTF8)');

export interface ConnectionPool {
  reuse(): SmtpClientConnection | undefined;
  connect(): Promise<SmtpClientConnection>;
  release(line: SmtpClientConnection): void;
  /** What the client hears when the server fails. */
  unavailable(error: unknown): Reply;
}

const isAscii = (text: string): boolean => !/[^\0-\x7f]/.test(text);

const rcptTo = (recipient: string): string => `RCPT TO:<${recipient}>`;

/** An answer that is about the connection or our standing, and so says nothing of the mail. */
export class Rebuff extends Error {
  constructor(readonly answer: Answer) {
    super(`it answers ${formatAnswer(answer)}`);
  }
}

function toReply(answer: Answer): Reply {
  const { code } = answer;
  if (code === 421 || code === 530 || (code >= 300 && code < 400)) throw new Rebuff(answer);
  return replyOf(answer);
}

export function replyOf({ code, lines }: Answer): Reply {
  const kind = String(code)[0];
  const status = /^[245](\.\d{1,3}\.\d{1,3})(?: |$)/;
  // RFC 5321 §4.2, §4.5.3.1.5: our client may take only ASCII, and 512 bytes.
  const text = lines
    .map((line) =>
      line
        .replace(status, '')
        .replace(/\p{Cc}/gu, ' ')
        .replace(/[^ -~]/gu, '?'),
    )
    .join(' ');
  return reply(code, `${kind}${status.exec(lines[0] ?? '')?.[1] ?? '.0.0'}`, text.slice(0, 400) || 'No reason given');
}

export class ServerDelivery implements Delivery {
  #line: SmtpClientConnection | undefined;
  /** The recipients accepted in the open transaction, if there is one. */
  #accepted: string[] | undefined;
  #utf8 = false;
  /** Once the server is out of reach, each further recipient should not wait for the same timeout. */
  #down: Reply | undefined;

  constructor(
    readonly lines: ConnectionPool,
    readonly mail: MailFrom,
  ) {}

  async ask(recipient: string): Promise<Reply> {
    try {
      if (this.#down) return this.#down;
      const add = (line: SmtpClientConnection): Promise<Reply> => this.#addRecipient(line, recipient);
      return await (this.#accepted && this.#line?.usable ? add(this.#line) : this.#begin([recipient], add));
    } catch (error) {
      return this.#failed(error);
    }
  }

  async deliver(recipients: readonly string[], message: readonly Uint8Array[]): Promise<Reply[]> {
    const replies = new Map<string, Reply>();
    try {
      this.#checkSize(message);
      const line = (await this.#resume(recipients)) ?? (await this.#restart(recipients, replies));
      if (line) await this.#send(line, message, replies);
    } catch (error) {
      const failure = this.#failed(error);
      for (const recipient of recipients) if (!replies.has(recipient)) replies.set(recipient, failure);
    }
    return recipients.map((recipient) => replies.get(recipient) ?? this.#failed(new Error('no answer')));
  }

  end(): void {
    const line = this.#line;
    if (!line) return;
    this.#reset(line).then(
      () => this.lines.release(line),
      () => line.destroy(),
    );
  }

  #failed(error: unknown): Reply {
    if (error instanceof Refusal) return error.reply;
    this.#drop();
    this.#down = this.lines.unavailable(error);
    return this.#down;
  }

  #drop(): void {
    this.#line?.destroy();
    this.#line = this.#accepted = undefined;
  }

  async #reset(line: SmtpClientConnection): Promise<void> {
    if (this.#accepted && (await line.command('RSET')).code !== 250) throw new Error('it refuses RSET');
    this.#accepted = undefined;
  }

  /** RFC 1870 §6.2. Some servers hang up on a message that is too large, and its sender would try for days. */
  #checkSize(message: readonly Uint8Array[]): void {
    const limit = Number(this.#line?.extensions.get('SIZE')?.[0]);
    if (limit > 0 && message.reduce((sum, { length }) => sum + length, 0) > limit)
      throw new Refusal(reply(552, '5.3.4', `The message is over the next hop's limit of ${limit} bytes`));
  }

  /**
   * Opens a transaction and runs `then`, which names the first recipient first and sends nothing of the message.
   * So whatever goes wrong on a connection that was open already, a new one can be tried.
   */
  async #begin<T>(recipients: readonly string[], then: (line: SmtpClientConnection) => Promise<T>): Promise<T> {
    const kept = this.#line ? undefined : this.lines.reuse();
    // Servers limit the messages on one connection, and not all of them say so with 421.
    const mayBeWorn = !!kept?.transactions;
    this.#line ??= kept;
    try {
      if (this.#line?.usable) {
        const patience = kept && Math.min(kept.peer.timeoutMs, KEPT_PATIENCE_MS);
        return await then(await this.#mailFrom(this.#line, recipients, patience));
      }
    } catch (error) {
      if (error instanceof Refusal && !mayBeWorn) throw error;
    }
    this.#drop();
    this.#line = await this.lines.connect();
    return then(await this.#mailFrom(this.#line, recipients));
  }

  async #mailFrom(
    line: SmtpClientConnection,
    recipients: readonly string[],
    timeoutMs?: number,
  ): Promise<SmtpClientConnection> {
    const { sender, eightBit, utf8, origin } = this.mail;
    const { extensions } = line;
    await this.#reset(line);
    this.#utf8 = extensions.has('SMTPUTF8') && (utf8 || ![sender, ...recipients].every(isAscii));
    if (!isAscii(sender) && !this.#utf8) throw new Refusal(NO_UTF8);
    const xforward = origin ? xforwardCommands(origin, extensions.get('XFORWARD') ?? []) : [];
    // Without 8BITMIME the bytes go as they are, as most servers send them: re-encoding would break signatures.
    const body = eightBit && extensions.has('8BITMIME') ? ' BODY=8BITMIME' : '';
    const mail = `MAIL FROM:<${sender}>${body}${this.#utf8 ? ' SMTPUTF8' : ''}`;
    const first = recipients.slice(0, 1).filter((recipient) => this.#utf8 || isAscii(recipient));
    line.sendAhead([...xforward, mail, ...first.map(rcptTo)]);
    line.transactions++;
    // Only the server's log depends on these, so its answers do not matter.
    for (const command of xforward) await line.command(command, timeoutMs);
    const answer = toReply(await line.command(mail, timeoutMs));
    if (!isSuccess(answer)) {
      await line.passOverAhead().catch(() => undefined);
      throw new Refusal(answer);
    }
    this.#accepted = [];
    return line;
  }

  async #addRecipient(line: SmtpClientConnection, recipient: string): Promise<Reply> {
    if (!isAscii(recipient) && !this.#utf8) {
      if (!line.extensions.has('SMTPUTF8')) return NO_UTF8;
      return this.#begin([recipient], (fresh) => this.#addRecipient(fresh, recipient));
    }
    const answer = toReply(await line.command(rcptTo(recipient)));
    if (isSuccess(answer)) this.#accepted?.push(recipient);
    // RFC 5321 §4.5.3.1.10: older servers say 552 for "too many recipients", most with no enhanced code.
    return answer.code === 552 && /^5\.(?:5\.3|0\.0)$/.test(answer.enhanced)
      ? reply(452, '4.5.3', answer.text)
      : answer;
  }

  /** The line, ready for the message, if the open transaction is for just these recipients and has lasted. */
  async #resume(recipients: readonly string[]): Promise<SmtpClientConnection | undefined> {
    if (!this.#line?.usable || !isDeepStrictEqual(this.#accepted, recipients)) return undefined;
    try {
      return await this.#data(this.#line);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.#drop();
      return undefined;
    }
  }

  /** The line, ready for the message, unless every recipient is refused this time. */
  async #restart(
    recipients: readonly string[],
    replies: Map<string, Reply>,
  ): Promise<SmtpClientConnection | undefined> {
    if (this.#down) throw new Refusal(this.#down);
    return this.#begin(recipients, async (line) => {
      replies.clear();
      for (const recipient of recipients) {
        const answer = await this.#addRecipient(line, recipient);
        if (!isSuccess(answer)) replies.set(recipient, answer);
      }
      return this.#accepted?.length ? this.#data(line) : undefined;
    });
  }

  async #data(line: SmtpClientConnection): Promise<SmtpClientConnection> {
    const answer = await line.command('DATA');
    // What it says out of turn would be taken for its answer to the message.
    if (answer.code === 354 && line.usable) return line;
    throw answer.code >= 400 ? new Refusal(toReply(answer)) : new Error(`it answers DATA with ${formatAnswer(answer)}`);
  }

  async #send(line: SmtpClientConnection, message: readonly Uint8Array[], replies: Map<string, Reply>): Promise<void> {
    await line.upload(toWire(message), line.peer.timeoutMs * DATA_PATIENCE);
    let answer: Reply | undefined;
    for (const recipient of this.#accepted ?? []) {
      if (!answer || line.peer.protocol === 'lmtp')
        answer = toReply(await line.read(line.peer.timeoutMs * DATA_PATIENCE));
      replies.set(recipient, answer);
    }
    this.#accepted = undefined;
  }
}

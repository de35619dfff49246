// A connection to an SMTP or LMTP server, used one command and reply at a time.
// nodemailer's client sends the envelope and the message in one step, so it cannot ask about a recipient before the
// message has arrived. It also rewrites every bare CR, and sends non-ASCII addresses to servers that take none.

import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type TLSSocket } from 'node:tls';
import { Condition } from '../../net/condition.ts';
import type { Endpoint } from '../../net/endpoint.ts';

const MAX_UNREAD = 2 ** 18;
const MAX_UNSENT = 2 ** 17;
/** The line that ends a reply: any whole line but one such as `250-…`. */
const LAST_LINE = /(?<=^|\n)(?!\d{3}-)[^\n]*\n/;

export interface Peer {
  readonly protocol: 'smtp' | 'smtps' | 'lmtp';
  readonly endpoint: Endpoint;
  /** Except for smtps, anything but `none` demands STARTTLS. Only `verify` checks the certificate. */
  readonly tls: 'verify' | 'encrypt' | 'none';
  /** SHA-256, as `AB:CD:…`. If there is one, that certificate is accepted and no other. */
  readonly fingerprint?: string;
  readonly ownName: string;
  readonly timeoutMs: number;
}

/** A reply as the server sent it. The lines are without their code. */
export interface RawReply {
  readonly code: number;
  readonly lines: readonly string[];
}

export function formatRawReply({ code, lines }: RawReply): string {
  return `${code} ${lines.join(' ')}`;
}

/** A connection that tried both IPv4 and IPv6 fails with a code and no message. */
export const failureOf = (error: unknown): string =>
  (error as Error).message || `${(error as NodeJS.ErrnoException).code}`;

/** Every failure is thrown as a plain Error, and closes the connection. */
export class SmtpClientConnection {
  greeting = '';
  /** The extensions that the server offers, each with its parameters, all in upper case. */
  extensions = new Map<string, string[]>();
  readonly openedAt = performance.now();
  /** How many MAIL commands it has carried, and how many answers since the greeting were 4xx or 5xx. */
  transactions = 0;
  refusals = 0;
  #socket: Socket;
  #unread = '';
  /** How many commands were pipelined whose replies have not been read yet. */
  #pipelined = 0;
  #failure: Error | undefined;
  readonly #changed = new Condition();

  static async open(peer: Peer): Promise<SmtpClientConnection> {
    const connection = new SmtpClientConnection(peer);
    try {
      await connection.#start();
      connection.#checkPin();
      connection.refusals = 0;
      return connection;
    } catch (error) {
      connection.destroy();
      throw error;
    }
  }

  private constructor(readonly peer: Peer) {
    this.#socket = this.#watch(connect({ ...peer.endpoint, noDelay: true }));
    if (peer.protocol === 'smtps') this.#encrypt();
  }

  /** False once it has failed, or the server has spoken out of turn, as it does before it hangs up. */
  get usable(): boolean {
    return !this.#failure && this.#unread === '' && this.#pipelined === 0;
  }

  /** Writes as fast as the server takes it. A failure shows at the next `read`, after any reply that came first. */
  async upload(pieces: Iterable<Buffer>, timeoutMs: number): Promise<void> {
    const timer = setTimeout(() => this.destroy(new Error(`it took no data for ${timeoutMs / 1000} s`)), timeoutMs);
    // Small pieces share a packet.
    this.#socket.cork();
    for (const piece of pieces) {
      if (this.#failure) break;
      this.#socket.write(piece);
      if (this.#socket.writableLength < MAX_UNSENT) continue;
      this.#socket.uncork();
      await this.#changed.until(() => !this.#socket.writableNeedDrain || !!this.#failure);
      this.#socket.cork();
      timer.refresh();
    }
    this.#socket.uncork();
    clearTimeout(timer);
  }

  /**
   * Announces the next calls of `command`. A server that offers PIPELINING (RFC 2920) gets these commands now, in one
   * packet, and those calls then only read the replies.
   */
  pipeline(commands: readonly string[]): void {
    if (this.#failure || !this.extensions.has('PIPELINING')) return;
    this.#socket.write(`${commands.join('\r\n')}\r\n`);
    this.#pipelined = commands.length;
  }

  /** Reads and discards the replies to the pipelined commands that remain. */
  async skipPipelined(): Promise<void> {
    for (; this.#pipelined > 0; this.#pipelined--) await this.read();
  }

  command(text: string, timeoutMs?: number): Promise<RawReply> {
    if (this.#pipelined > 0) this.#pipelined--;
    else if (!this.#failure) this.#socket.write(`${text}\r\n`);
    return this.read(timeoutMs);
  }

  async read(timeoutMs = this.peer.timeoutMs): Promise<RawReply> {
    await this.#changed.until(() => LAST_LINE.test(this.#unread) || !!this.#failure, timeoutMs);
    const last = LAST_LINE.exec(this.#unread);
    if (!last) throw this.destroy(new Error(`no answer in ${timeoutMs / 1000} s`));
    const end = last.index + last[0].length;
    const lines = Buffer.from(this.#unread.slice(0, end), 'latin1').toString().trimEnd().split(/\r?\n/);
    this.#unread = this.#unread.slice(end);
    if (!/^[2-5]\d\d\s/.test(last[0]))
      throw this.destroy(new Error(`it does not speak SMTP: ${last[0].trim().slice(0, 80)}`));
    const code = Number(last[0].slice(0, 3));
    if (code >= 400) this.refusals++;
    return { code, lines: lines.map((line) => line.slice(4)) };
  }

  quit(): void {
    void this.command('QUIT').then(
      () => this.destroy(),
      () => undefined,
    );
  }

  /** Gives the first failure, which may be an earlier one. */
  destroy(failure = new Error('the connection was closed')): Error {
    this.#failure ??= failure;
    this.#socket.destroy();
    this.#changed.signal();
    return this.#failure;
  }

  #watch(socket: Socket): Socket {
    return socket
      .on('error', (error) => this.destroy(error))
      .on('close', () => this.destroy())
      .on('drain', () => this.#changed.signal())
      .on('data', (chunk: Buffer) => {
        this.#unread += chunk.toString('latin1');
        if (this.#unread.length > MAX_UNREAD) this.destroy(new Error('the answer has no end'));
        this.#changed.signal();
      });
  }

  #encrypt(): void {
    const { endpoint, tls, fingerprint } = this.peer;
    const host = 'host' in endpoint ? endpoint.host : 'localhost';
    const socket = this.#socket.removeAllListeners('data');
    // RFC 3207 §4.2: whatever arrived before TLS must be discarded.
    this.#unread = '';
    this.#socket = this.#watch(
      connectTls({
        socket,
        host,
        servername: isIP(host) ? undefined : host,
        rejectUnauthorized: tls === 'verify' && !fingerprint,
      }),
    );
  }

  #checkPin(): void {
    const { fingerprint } = this.peer;
    if (fingerprint && (this.#socket as Partial<TLSSocket>).getPeerCertificate?.().fingerprint256 !== fingerprint)
      throw new Error('its certificate is not the one that was pinned');
  }

  async #start(): Promise<void> {
    const greeting = await this.read();
    if (greeting.code !== 220) throw new Error(`it greets with ${formatRawReply(greeting)}`);
    this.greeting = greeting.lines.join(' ');
    await this.#hello();
    if (this.peer.protocol === 'smtps' || this.peer.tls === 'none') return;
    if (!this.extensions.has('STARTTLS') || (await this.command('STARTTLS')).code !== 220)
      throw new Error('it does not offer STARTTLS');
    this.#encrypt();
    await this.#hello();
  }

  async #hello(): Promise<void> {
    const { protocol, ownName } = this.peer;
    let answer = await this.command(`${protocol === 'lmtp' ? 'LHLO' : 'EHLO'} ${ownName}`);
    if (answer.code >= 500 && protocol !== 'lmtp') answer = await this.command(`HELO ${ownName}`);
    if (answer.code !== 250) throw new Error(`it answers our greeting with ${formatRawReply(answer)}`);
    const offers = answer.lines.slice(1).map((line) => line.toUpperCase().split(/[ =]+/));
    this.extensions = new Map(offers.map(([name = '', ...parameters]) => [name, parameters]));
  }
}

// One socket of the proxy, to the client or to the server: reads lines and literals, with back-pressure both ways. The
// `take` methods and `write` are synchronous, so that a chunk of many small responses costs one write.

import type { Socket } from 'node:net';
import { Condition } from '../../net/condition.ts';

const EMPTY: Buffer = Buffer.alloc(0);
const [LF, OPENING_BRACE] = [10, 123];
const READ_AHEAD = 128 * 1024;
/** When a long line is taken in pieces, this much is left for the last, so that the `{n}` at its end is never split. */
const LAST_PIECE = 32;
const LINGER_MS = 10_000;

export class Closed extends Error {}

/** The literal that a line announces (RFC 9051 §4.3). `waits` means that its sender waits for a `+`. */
export function literalOf(line: Buffer): { size: number; waits: boolean } | undefined {
  if (line[line.length - 2] !== 125 && line[line.length - 3] !== 125) return undefined;
  const match = /\{(\d+)(\+?)\}\r?\n$/.exec(line.toString('latin1', Math.max(0, line.lastIndexOf(OPENING_BRACE))));
  return match ? { size: Number(match[1]), waits: match[2] === '' } : undefined;
}

export class ImapStream {
  /** Called when bytes arrive, and when the connection ends. */
  onChange = (): void => {};
  /** The peer will send no more, though some bytes may still be buffered. */
  ended = false;
  #socket!: Socket;
  #chunk = EMPTY;
  #later: Buffer[] = [];
  #buffered = 0;
  #out: { buffer: ArrayBufferLike; start: number; end: number }[] = [];
  readonly #reading = new Condition();
  readonly #drainWaiters: (() => void)[] = [];

  constructor(socket: Socket) {
    this.#attach(socket);
  }

  get socket(): Socket {
    return this.#socket;
  }

  /** Switches to TLS. Bytes received before the handshake are dropped, since an attacker could have injected them. */
  upgrade(wrap: (plain: Socket) => Socket): void {
    this.send();
    this.#socket.removeAllListeners('data').removeAllListeners('end');
    [this.#chunk, this.#later, this.#buffered] = [EMPTY, [], 0];
    this.#attach(wrap(this.#socket));
  }

  /**
   * Gives the next line with its line end, or a piece of it if it is longer than `limit`. Undefined if it has not come
   * yet.
   */
  takeLine(limit: number): Buffer | undefined {
    for (let from = 0; ; ) {
      const end = this.#chunk.indexOf(LF, from) + 1;
      if (end > 0 && end <= limit + LAST_PIECE) return this.takeBytes(end);
      if (this.#chunk.length > limit + LAST_PIECE) return this.takeBytes(limit);
      const next = this.#later.shift();
      if (!next) return this.#needMore();
      from = this.#chunk.length;
      this.#chunk = from > 0 ? Buffer.concat([this.#chunk, next]) : next;
    }
  }

  /** Gives from one to `most` bytes, or undefined if none is buffered. */
  takeBytes(most: number): Buffer | undefined {
    if (this.#chunk.length === 0) this.#chunk = this.#later.shift() ?? EMPTY;
    if (this.#chunk.length === 0) return this.#needMore();
    const taken = this.#chunk.subarray(0, most);
    this.#chunk = most < this.#chunk.length ? this.#chunk.subarray(most) : EMPTY;
    this.#buffered -= taken.length;
    return taken;
  }

  /**
   * Waits until `take` gives something. `sink` is flushed before each wait, so that no more is read from this side than
   * that one can take. Throws Closed.
   */
  async waitFor(take: () => Buffer | undefined, sink?: ImapStream): Promise<Buffer> {
    for (;;) {
      const taken = take();
      if (taken) return taken;
      if (sink) await sink.flush();
      await this.#reading.until(() => this.#later.length > 0 || this.ended);
      if (this.#later.length === 0) throw new Closed('the connection was closed');
    }
  }

  line(limit: number): Promise<Buffer> {
    return this.waitFor(() => this.takeLine(limit));
  }

  bytes(most: number): Promise<Buffer> {
    return this.waitFor(() => this.takeBytes(most));
  }

  /** Queues bytes until `send`. Buffers that are adjacent in memory are joined without a copy. */
  write({ buffer, byteOffset, length }: Buffer): void {
    const last = this.#out.at(-1);
    if (last?.buffer === buffer && last.end === byteOffset) last.end += length;
    else this.#out.push({ buffer, start: byteOffset, end: byteOffset + length });
  }

  /** Sends what is queued, and then `line`. */
  send(line?: string): void {
    if (line !== undefined) this.write(Buffer.from(`${line}\r\n`, 'latin1'));
    const out = this.#out.splice(0);
    if (!this.#socket.writable) return;
    this.#socket.cork();
    for (const { buffer, start, end } of out) this.#socket.write(Buffer.from(buffer, start, end - start));
    this.#socket.uncork();
  }

  /** Sends, and waits until the peer can take more. */
  async flush(): Promise<void> {
    this.send();
    if (this.#socket.writableNeedDrain) await new Promise<void>((resolve) => this.#drainWaiters.push(resolve));
  }

  /**
   * Sends what is queued and ends the connection. The socket is destroyed if the peer has not closed within LINGER_MS.
   */
  close(lastLine?: string): void {
    this.send(lastLine);
    const socket = this.#socket;
    // Closing with bytes unread would reset the connection, and could cost the peer the last lines.
    socket.removeAllListeners('data').resume().end();
    if (!socket.destroyed) {
      const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
      socket.once('close', () => clearTimeout(timer));
    }
    [this.#chunk, this.#later] = [EMPTY, []];
    this.#end();
    this.#drained();
  }

  #needMore(): undefined {
    this.#socket.resume();
    return undefined;
  }

  #end(): void {
    this.ended = true;
    this.#reading.signal();
    this.onChange();
  }

  #drained(): void {
    for (const resolve of this.#drainWaiters.splice(0)) resolve();
  }

  #attach(socket: Socket): void {
    this.#socket = socket;
    socket.on('data', (chunk: Buffer) => {
      this.#later.push(chunk);
      this.#buffered += chunk.length;
      if (this.#buffered > READ_AHEAD) socket.pause();
      this.#reading.signal();
      this.onChange();
    });
    socket.on('error', () => socket.destroy());
    socket.on('end', () => this.#end()).on('drain', () => this.#drained());
    socket.on('close', () => {
      this.#end();
      this.#drained();
    });
  }
}

// An IMAP client that says exactly what a test tells it to, and keeps all that it hears, a character for each byte.

import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectTls } from 'node:tls';
import { stopAtEnd } from './cleanup.ts';
import { PASSWORD } from './dovecot.ts';

export class ImapClient {
  /** Whole responses, literals included. */
  heard: string[] = [];
  closed = false;
  socket: Socket;
  #unread = '';
  #read = 0;
  #serial = 0;
  #wake = () => {};

  static async connect(port: number, tls?: ConnectionOptions) {
    const client = new ImapClient();
    client.#attach(tls ? connectTls({ port, host: '127.0.0.1', ...tls }) : connect({ port, host: '127.0.0.1' }));
    stopAtEnd(() => client.socket.destroy());
    await client.hear(/^\* /);
    return client;
  }

  static async logIn(port: number, user: string) {
    const client = await ImapClient.connect(port);
    await client.logIn(user);
    return client;
  }

  logIn(user: string) {
    return this.ok(`LOGIN ${user} "${PASSWORD}"`);
  }

  /** Drops the responses that have been read. */
  forget() {
    this.heard.splice(0, this.#read);
    this.#read = 0;
  }

  #attach(socket: Socket) {
    this.socket = socket.setNoDelay();
    socket.on('error', () => {});
    socket.on('close', () => {
      this.closed = true;
      this.#wake();
    });
    socket.on('data', (chunk) => {
      this.#unread += chunk.toString('latin1');
      for (let from = 0; ; ) {
        const end = this.#unread.indexOf('\r\n', from);
        if (end < 0) break;
        const size = /^\* (?!OK|NO|BAD)/.test(this.#unread) && /\{(\d+)\}$/.exec(this.#unread.slice(from, end))?.[1];
        from = size ? end + 2 + Number(size) : 0;
        if (size) continue;
        this.heard.push(this.#unread.slice(0, end));
        this.#unread = this.#unread.slice(end + 2);
      }
      this.#wake();
    });
  }

  write(text: string) {
    this.socket.write(text, 'latin1');
  }

  /** The responses not yet read, up to one that matches. If the connection ends first, the last is `closed`. */
  async hear(pattern: RegExp): Promise<string[]> {
    for (;;) {
      const index = this.heard.findIndex((line, at) => at >= this.#read && pattern.test(line));
      if (index >= 0 || this.closed) {
        const lines = index < 0 ? [...this.heard.slice(this.#read), 'closed'] : this.heard.slice(this.#read, index + 1);
        this.#read = index < 0 ? this.heard.length : index + 1;
        return lines;
      }
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  /** Sends a command and then each of `more` on a `+`. The tag is cut from the last line. */
  async say(command: string, ...more: string[]): Promise<string[]> {
    const tag = `t${++this.#serial}`;
    const lines: string[] = [];
    for (const text of [`${tag} ${command}`, ...more]) {
      this.write(`${text}\r\n`);
      lines.push(...(await this.hear(new RegExp(`^(?:\\+|${tag} )`))));
      if (!lines.at(-1).startsWith('+')) break;
    }
    return lines.map((line) => line.replace(new RegExp(`^${tag} `), ''));
  }

  async result(command: string, ...more: string[]) {
    return (await this.say(command, ...more)).at(-1);
  }

  async ok(command: string, ...more: string[]) {
    const lines = await this.say(command, ...more);
    if (!lines.at(-1).startsWith('OK')) throw new Error(`${command}: ${lines.join(' / ')}`);
    return lines;
  }

  append(folder: string, message: string, options = '') {
    return this.ok(`APPEND "${folder}" ${options}${options && ' '}{${message.length}+}\r\n${message}`);
  }

  async startTls(options: ConnectionOptions = { rejectUnauthorized: false }) {
    this.socket.removeAllListeners('data');
    this.#attach(connectTls({ socket: this.socket, ...options }));
    await once(this.socket, 'secureConnect');
  }
}

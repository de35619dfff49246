// An SMTP and LMTP client for conversations. It sends exactly what it is given, and every reply is a string.

import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectTls } from 'node:tls';
import { stopAtEnd } from './cleanup.ts';

let serial = 0;

/** A small, harmless message with a Message-ID of its own. */
export function note(body = 'See you at noon.', headers = ''): string {
  const id = `${process.pid}.${++serial}`;
  return `From: Carol <carol@example.net>\nTo: ann@example.org\nSubject: Lunch ${id}\nDate: ${new Date().toUTCString()}\nMessage-ID: <${id}@example.net>\n${headers}\n${body}\n`.replaceAll(
    '\n',
    '\r\n',
  );
}

export class SmtpClient {
  greeting = '';
  /** The reply to EHLO or LHLO. */
  offers = '';
  #unread = '';
  #wake = () => {};

  /** `where` is a port on loopback, or a socket's path. `first` is sent before the greeting. */
  static async connect(
    where: number | string,
    { lmtp = false, hello = true, first = '', localAddress = '127.0.0.1' } = {},
  ) {
    const socket = connect(
      typeof where === 'string' ? { path: where } : { port: where, host: '127.0.0.1', localAddress, noDelay: true },
    );
    const client = new SmtpClient(socket, lmtp);
    stopAtEnd(() => client.close());
    socket.write(first);
    client.greeting = await client.read();
    if (hello) await client.hello();
    return client;
  }

  constructor(
    public socket: Socket,
    readonly lmtp: boolean,
  ) {
    this.#listen();
  }

  #listen() {
    this.socket.on('error', () => {});
    this.socket.on('close', () => this.#wake());
    this.socket.on('data', (chunk) => {
      this.#unread += chunk;
      this.#wake();
    });
  }

  /** The next whole reply, or `closed`. */
  async read(): Promise<string> {
    for (;;) {
      const [whole] = /^(?:\d{3}-.*\r\n)*(?!\d{3}-).*\r\n/.exec(this.#unread) ?? [];
      if (whole) {
        this.#unread = this.#unread.slice(whole.length);
        return whole.trimEnd();
      }
      if (this.socket.destroyed) return 'closed';
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  say(line: string) {
    this.socket.write(`${line}\r\n`);
    return this.read();
  }

  async hello(name = 'client.example.net') {
    this.offers = await this.say(`${this.lmtp ? 'LHLO' : 'EHLO'} ${name}`);
  }

  async startTls(options: ConnectionOptions = { rejectUnauthorized: false }) {
    const answer = await this.say('STARTTLS');
    if (!answer.startsWith('220')) throw new Error(answer);
    const secure = connectTls({ socket: this.socket.removeAllListeners('data'), ...options });
    this.socket = secure;
    this.#listen();
    await once(secure, 'secureConnect');
    await this.hello();
    return secure.getPeerX509Certificate();
  }

  /** Doubles dots and adds the last one, but leaves line ends alone. */
  writeData(data: string | Buffer) {
    const text = Buffer.from(data)
      .toString('latin1')
      .replace(/(^|\r\n)\./g, '$1..');
    this.socket.write(`${text}${text.endsWith('\r\n') || text === '' ? '' : '\r\n'}.\r\n`, 'latin1');
  }

  /** A whole transaction: the reply to each recipient, and the reply or replies to the message. */
  async transact({
    from = 'carol@example.net',
    to = 'ann@example.org' as string | string[],
    data = note() as string | Buffer,
    parameters = '',
  } = {}) {
    const mail = await this.say(`MAIL FROM:<${from}>${parameters}`);
    const [recipients, message]: [string[], string[]] = [[], []];
    if (!mail.startsWith('250')) return { mail, recipients, message, sent: false };
    for (const address of [to].flat()) recipients.push(await this.say(`RCPT TO:<${address}>`));
    const accepted = recipients.filter((answer) => answer.startsWith('250')).length;
    const go = await this.say(accepted > 0 ? 'DATA' : 'RSET');
    if (go.startsWith('354')) {
      this.writeData(data);
      while (message.length < (this.lmtp ? accepted : 1)) message.push(await this.read());
    } else if (accepted > 0) message.push(go);
    return { mail, recipients, message, sent: go.startsWith('354') };
  }

  /** The reply that ended the transaction. */
  async send(mail: Parameters<SmtpClient['transact']>[0] = {}) {
    const { mail: first, recipients, message } = await this.transact(mail);
    return message.at(-1) ?? recipients.at(-1) ?? first;
  }

  close() {
    this.socket.destroy();
  }
}

/** Whether a mail server of any kind greets on this port yet. */
export async function greets(port: number): Promise<boolean> {
  const client = await SmtpClient.connect(port, { hello: false });
  client.close();
  return client.greeting !== 'closed';
}

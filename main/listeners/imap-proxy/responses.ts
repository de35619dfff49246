// Streams the server's responses to the client. It reads only the start of each, to hold back news of unsorted mail
// and to tell the session how its commands fare.

import type { InboxGate } from '../../mailbox/watch/watcher.ts';
import { withSurvivors } from './capabilities.ts';
import type { HiddenMail } from './hidden-mail.ts';
import { Closed, literalOf, type Wire } from './wire.ts';

/** Longer lines pass in pieces. */
const PIECE = 64 * 1024;
const [STAR, PLUS, LF] = [42, 43, 10];

/** A command that the server has yet to finish. */
export interface Pending {
  readonly tag: string;
  readonly name: string;
  /** Set while a `+` is awaited: whether the client is to see it. */
  expects?: 'shown' | 'hidden' | undefined;
  /** Takes the tagged response instead of the client, before any later response is looked at. */
  readonly onResult?: (line: Buffer) => void;
  finished?: true;
}

type Sink = Pick<Wire, 'write'> | undefined;

export class Responses {
  readonly pending: Pending[] = [];
  /** Set while the inbox is selected. */
  tail: HiddenMail | undefined;
  /** While set, it takes all untagged responses instead of the client. */
  captured: Buffer[] | undefined;
  /** The last command's result, kept back until the mail that came with it has been sorted. */
  held: { readonly name: string; readonly line: Buffer } | undefined;
  #midResponse = false;
  #unsaid: Buffer[] = [];

  constructor(
    readonly server: Wire,
    readonly client: Wire,
    readonly gate: InboxGate,
    readonly onChange: () => void,
  ) {}

  /** Sends the client a response of the proxy's own, between two of the server's. */
  say(response: string | Buffer): void {
    this.#unsaid.push(typeof response === 'string' ? Buffer.from(`${response}\r\n`, 'latin1') : response);
    if (this.#midResponse) return;
    this.#writeUnsaid();
    this.client.send();
  }

  reveal(): void {
    for (const line of this.tail?.reveal() ?? []) this.say(line);
  }

  /** Ends only by throwing Closed. */
  async run(): Promise<never> {
    const { server } = this;
    for (;;) {
      let line = server.takeLine(PIECE) ?? (await this.#await(() => server.takeLine(PIECE)));
      const start = line.toString('latin1', 0, 40).toUpperCase();
      // The text of a status response may end like the start of a literal.
      const isStatus = line[0] !== STAR || /^\* (?:OK|NO|BAD|BYE|CAPABILITY)\b/.test(start);
      if (isStatus) {
        while (line[line.length - 1] !== LF && line.length < 16 * PIECE)
          line = Buffer.concat([line, await server.line(PIECE)]);
        this.#status(line);
        continue;
      }
      const routed = this.#route(start, line);
      const sink = routed instanceof Promise ? await routed : routed;
      this.#midResponse = true;
      for (;;) {
        sink?.write(line);
        const literal = literalOf(line);
        if (!literal && line[line.length - 1] === LF) break;
        for (let left = literal?.size ?? 0; left > 0; ) {
          const bytes = server.takeBytes(left) ?? (await this.#await(() => server.takeBytes(left)));
          sink?.write(bytes);
          left -= bytes.length;
        }
        line = server.takeLine(PIECE) ?? (await this.#await(() => server.takeLine(PIECE)));
      }
      this.#midResponse = false;
      if (this.#unsaid.length > 0) this.#writeUnsaid();
    }
  }

  #writeUnsaid(): void {
    for (const response of this.#unsaid.splice(0)) this.client.write(response);
  }

  /** Takes no more from the server than the client can take. */
  async #await(take: () => Buffer | undefined): Promise<Buffer> {
    for (;;) {
      await this.client.flush();
      await this.server.more();
      const taken = take();
      if (taken) return taken;
    }
  }

  #status(received: Buffer): void {
    const text = received.toString('latin1');
    const line = /CAPABILITY/i.test(text) ? Buffer.from(withSurvivors(text), 'latin1') : received;
    // RFC 9051 §7.1.3: it could not tell which command this is about, and so will never finish it.
    if (this.pending.length > 0 && /^\* BAD/i.test(text)) {
      this.client.write(line);
      this.#giveUp();
    }
    if (line[0] === STAR) {
      if (this.captured && !/^\* BYE/i.test(text)) this.captured.push(line);
      else this.client.write(line);
      return;
    }
    if (line[0] === PLUS) {
      const asker = this.pending.find(({ expects }) => expects);
      // The server has read a literal where the proxy saw none, as Dovecot does in `{}`.
      if (!asker) this.#giveUp();
      if (asker.expects === 'shown') this.client.write(line);
      asker.expects = undefined;
    } else {
      const index = this.pending.findIndex(({ tag }) => text.startsWith(`${tag} `));
      const [command] = index < 0 ? [] : this.pending.splice(index, 1);
      if (command) command.finished = true;
      if (command?.onResult) command.onResult(line);
      else if (command && this.tail?.hiding && this.pending.length === 0) this.held = { name: command.name, line };
      else this.client.write(line);
      if (/STORE|COPY|MOVE|APPEND|EXPUNGE|CLOSE/.test(command?.name ?? '')) this.gate.notifyChange();
    }
    this.onChange();
  }

  /** Otherwise each side would wait for the other. */
  #giveUp(): never {
    this.say('* BYE The server and Sluice read a command differently');
    throw new Closed('out of step with the server');
  }

  #route(start: string, line: Buffer): Sink | Promise<Sink> {
    const { tail, captured, client } = this;
    if (captured) return { write: (bytes) => void captured.push(bytes) };
    if (!tail) return client;
    const [, digits, name] = /^\* (\d+) ([A-Z]+)/.exec(start) ?? [];
    if (!name) return tail.hiding && /^\* (?:E?SEARCH|SORT|THREAD)\b/.test(start) ? this.#showEarly(tail, 0) : client;
    if (tail.admits(Number(digits), name)) return client;
    this.onChange();
    // A change of flags can go unsaid: the client asks for them when it learns of the message.
    if (name !== 'FETCH' || !this.pending.some((command) => command.name.endsWith('FETCH'))) return undefined;
    return this.#showEarly(tail, Number(/[( ]UID (\d+)/i.exec(line.toString('latin1'))?.[1] ?? 0));
  }

  /** The answer to a command under way speaks of hidden mail. Only if that was spam can it be left out. */
  async #showEarly(tail: HiddenMail, uid: number): Promise<Sink> {
    this.client.send();
    if (!this.gate.hasMoved(uid)) await this.gate.filtered(tail.deadline);
    if (this.gate.hasMoved(uid)) return undefined;
    this.reveal();
    return this.client;
  }
}

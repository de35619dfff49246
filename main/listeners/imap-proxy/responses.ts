// Streams the server's responses to the client. It reads only the start of each, to hold back those about unfiltered
// mail and to tell the session when a command has finished.

import type { InboxGate } from '../../mailbox/watch/watcher.ts';
import { onlySupported } from './capabilities.ts';
import type { Head } from './command.ts';
import type { HiddenMail } from './hidden-mail.ts';
import { Closed, type ImapStream, literalOf } from './stream.ts';

/** A line longer than this is passed on in pieces. */
const PIECE = 64 * 1024;
const [STAR, PLUS, LF] = [42, 43, 10];

/** A command that the server has yet to finish. */
export interface Pending extends Head {
  /** Set while a continuation request (`+`) is awaited, to say whether the client is to see it. */
  expects?: 'shown' | 'hidden';
  /** Receives the tagged response instead of the client, before any later response is read. */
  readonly onResult?: (line: Buffer) => void;
  finished?: true;
}

type Sink = Pick<ImapStream, 'write'> | undefined;

export class Responses {
  readonly pending: Pending[] = [];
  /** Set while the inbox is selected. */
  hidden: HiddenMail | undefined;
  /** While this is set, untagged responses are collected in it and not sent to the client. */
  captured: Buffer[] | undefined;
  /** The last command's tagged response, held back until the mail that was announced with it has been filtered. */
  held: { readonly name: string; readonly line: Buffer } | undefined;
  #midResponse = false;
  #queued: Buffer[] = [];

  constructor(
    readonly server: ImapStream,
    readonly client: ImapStream,
    readonly gate: InboxGate,
    readonly onChange: () => void,
  ) {}

  /** Sends the client a response of the proxy's own, between two of the server's. */
  say(response: string | Buffer): void {
    this.#queued.push(typeof response === 'string' ? Buffer.from(`${response}\r\n`, 'latin1') : response);
    if (this.#midResponse) return;
    this.#writeQueued();
    this.client.send();
  }

  reveal(): void {
    for (const line of this.hidden?.reveal() ?? []) this.say(line);
  }

  /** Ends only by throwing Closed. */
  async run(): Promise<never> {
    const { server, client } = this;
    const takeLine = () => server.takeLine(PIECE);
    for (;;) {
      let line = takeLine() ?? (await server.waitFor(takeLine, client));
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
          const bytes = server.takeBytes(left) ?? (await server.waitFor(() => server.takeBytes(left), client));
          sink?.write(bytes);
          left -= bytes.length;
        }
        line = takeLine() ?? (await server.waitFor(takeLine, client));
      }
      this.#midResponse = false;
      if (this.#queued.length > 0) this.#writeQueued();
    }
  }

  #writeQueued(): void {
    for (const response of this.#queued.splice(0)) this.client.write(response);
  }

  #status(received: Buffer): void {
    const text = received.toString('latin1');
    const line = /CAPABILITY/i.test(text) ? Buffer.from(onlySupported(text), 'latin1') : received;
    // RFC 9051 §7.1.3: after an untagged BAD, the server may never finish the command, since it could not read its tag.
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
      else if (command && this.hidden?.hiding && this.pending.length === 0) this.held = { name: command.name, line };
      else this.client.write(line);
      if (/STORE|COPY|MOVE|APPEND|EXPUNGE|CLOSE/.test(command?.name ?? '')) this.gate.notifyChange();
    }
    this.onChange();
  }

  /** Hangs up when the proxy and the server disagree on the framing, since each would wait for the other for ever. */
  #giveUp(): never {
    this.say('* BYE The server and Sluice read a command differently');
    throw new Closed('out of step with the server');
  }

  #route(start: string, line: Buffer): Sink | Promise<Sink> {
    const { hidden, captured, client } = this;
    if (captured) return { write: (bytes) => void captured.push(bytes) };
    if (!hidden) return client;
    const [, digits, name] = /^\* (\d+) ([A-Z]+)/.exec(start) ?? [];
    if (!name)
      return hidden.hiding && /^\* (?:E?SEARCH|SORT|THREAD)\b/.test(start) ? this.#showEarly(hidden, 0) : client;
    if (hidden.passes(Number(digits), name)) return client;
    this.onChange();
    // A flag update for a hidden message can be dropped: the client fetches the flags when it learns of the message.
    if (name !== 'FETCH' || !this.pending.some((command) => command.name.endsWith('FETCH'))) return undefined;
    return this.#showEarly(hidden, Number(/[( ]UID (\d+)/i.exec(line.toString('latin1'))?.[1] ?? 0));
  }

  /**
   * For a response to a command under way that may name hidden mail. It waits for the filter, and drops the response if
   * the message was moved to Junk. Otherwise it reveals the hidden mail first.
   */
  async #showEarly(hidden: HiddenMail, uid: number): Promise<Sink> {
    this.client.send();
    if (!this.gate.hasMoved(uid)) await this.gate.filtered(hidden.deadline);
    if (this.gate.hasMoved(uid)) return undefined;
    this.reveal();
    return this.client;
  }
}

// Sends commands to the server: the client's as they stream in, and those that the proxy has read or made.

import type { Condition } from '../../net/condition.ts';
import { checkLine, FramingError, synchronizing } from './command.ts';
import type { Pending, Responses } from './responses.ts';
import { Closed, type ImapStream, literalOf } from './stream.ts';
import type { ImapUpstream } from './upstream.ts';

export const MAX_LINE = 1024 * 1024;
/** Literals stream, and so cost no memory. No server takes a larger message. */
export const MAX_LITERAL = 1024 * 1024 * 1024;
/** RFC 7888 §5: with LITERAL-, a non-synchronizing literal may be no larger than this. */
const MAX_LITERAL_MINUS = 4096;

export class Forwarder {
  closed = false;

  constructor(
    readonly client: ImapStream,
    readonly upstream: ImapUpstream,
    readonly responses: Responses,
    readonly wakeup: Condition,
  ) {}

  /** Throws Closed if the session ends first. */
  async until(condition: () => boolean): Promise<void> {
    await this.wakeup.until(() => this.closed || condition());
    if (this.closed) throw new Closed('the connection was closed');
  }

  /** Writes a line that the server answers with `+`. False if it ends the command instead. */
  async ask(command: Pending, line: Buffer, answer: 'shown' | 'hidden'): Promise<boolean> {
    if (command.finished) return false;
    command.expects = answer;
    this.upstream.stream.write(line);
    this.upstream.stream.send();
    await this.until(() => !command.expects || !!command.finished);
    return !command.expects;
  }

  /** Sends lines and the literals between them, and waits for the end of the command. */
  async send(command: Pending, parts: readonly Buffer[]): Promise<void> {
    this.responses.pending.push(command);
    for (const [index, part] of parts.entries()) {
      if (index % 2 === 1 || index === parts.length - 1) this.upstream.stream.write(part);
      else if (!(await this.ask(command, synchronizing(part), 'hidden'))) break;
    }
    this.upstream.stream.send();
    await this.until(() => !!command.finished);
  }

  /** Passes on the command that `first` begins, and does not wait for its end. */
  async forward(command: Pending, first: Buffer): Promise<void> {
    const { client, upstream } = this;
    this.responses.pending.push(command);
    let sink: ImapStream | undefined = upstream.stream;
    let line = first;
    for (let literal = literalOf(line); literal; literal = literalOf(line)) {
      if (literal.size > MAX_LITERAL) throw new FramingError('[TOOBIG] The literal is too large');
      if (literal.waits) {
        if (!sink || !(await this.ask(command, line, 'shown'))) return;
      } else if (this.#takesAtOnce(literal.size)) sink?.write(line);
      // If the server refuses the literal, the client still sends it. It is then discarded, so as not to be taken for
      // commands.
      else if (sink && !(await this.ask(command, synchronizing(line), 'hidden'))) sink = undefined;
      for (let left = literal.size; left > 0; ) {
        const bytes = await client.bytes(left);
        left -= bytes.length;
        sink?.write(bytes);
        await sink?.flush();
      }
      line = checkLine(await client.line(MAX_LINE));
    }
    sink?.write(line);
    await sink?.flush();
  }

  #takesAtOnce(size: number): boolean {
    return this.upstream.supports('LITERAL+') || (this.upstream.supports('LITERAL-') && size <= MAX_LITERAL_MINUS);
  }
}

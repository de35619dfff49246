// Reads the few commands that the proxy must understand. All others stream through unread.

import { type ImapStream, literalOf } from './stream.ts';

/** The longest command that the proxy reads whole. It is enough for any OAuth token. */
export const MAX_COMMAND = 32 * 1024;

/** The proxy can no longer tell where a command ends, and must hang up. The message is for the client. */
export class FramingError extends Error {}

export interface Head {
  readonly tag: string;
  /** In upper case, such as `NOOP` or `UID FETCH`. */
  readonly name: string;
}

export interface Command extends Head {
  /** The command's lines at even indexes, and its literals between them. */
  readonly parts: readonly Buffer[];
  /** The arguments, unquoted, as Latin-1. */
  readonly words: readonly string[];
}

export function headOf(line: Buffer): Head | undefined {
  const text = line.toString('latin1', 0, 256);
  const [, tag, name] = /^([^\0- "%()*+\\{\x7f-\xff]{1,128}) ((?:UID )?[\w-]+)(?= |\r?\n)/i.exec(text) ?? [];
  return tag && name ? { tag, name: name.toUpperCase() } : undefined;
}

export function checkLine(line: Buffer): Buffer {
  if (line.at(-1) !== 10) throw new FramingError('The line is too long');
  return line;
}

/** Throws FramingError if a non-synchronizing literal follows, since its bytes would be taken for commands. */
export function replyToNonCommand(line: Buffer): string {
  if (literalOf(line)?.waits === false) throw new FramingError('That is no command');
  return '* BAD That is no command';
}

function wordsOf(parts: readonly Buffer[]): string[] {
  return parts.flatMap((part, index) => {
    const text = part.toString('latin1');
    if (index % 2 === 1) return text;
    const words = text.replace(/(?:~?\{\d+\+?\})?\r?\n$/, '').matchAll(/"((?:[^"\\]|\\.)*)"|[^ ]+/gs);
    return [...words].map(([word, quoted]) => quoted?.replace(/\\(.)/gs, '$1') ?? word);
  });
}

/** Reads the rest of the command that `first` begins. `say` writes to the client. Throws Overlong and Closed. */
export async function readCommand(
  client: ImapStream,
  head: Head,
  first: Buffer,
  say: (line: string) => void,
): Promise<Command> {
  const parts = [first];
  let total = first.length;
  for (let literal = literalOf(first); literal; ) {
    if (total + literal.size > MAX_COMMAND) throw new FramingError('The command is too long');
    if (literal.waits) say('+ Go on');
    const bytes = Buffer.alloc(literal.size);
    for (let filled = 0; filled < literal.size; )
      filled += (await client.bytes(literal.size - filled)).copy(bytes, filled);
    const line = checkLine(await client.line(MAX_COMMAND));
    parts.push(bytes, line);
    total += bytes.length + line.length;
    literal = literalOf(line);
  }
  return { ...head, parts, words: wordsOf(parts).slice(2) };
}

/** Turns the `{n+}` that ends a line into `{n}`, which waits for the server's `+`. */
export function synchronizing(line: Buffer): Buffer {
  return Buffer.from(line.toString('latin1').replace(/\+\}(\r?\n)$/, '}$1'), 'latin1');
}

// Reads the few commands that the proxy must understand. All others stream through unread.

import { literalOf, type Wire } from './wire.ts';

/** Enough for any OAuth token. */
export const MAX_COMMAND = 32 * 1024;

/** The stream cannot be followed any further. The message is for the client. */
export class Overlong extends Error {}

export interface Head {
  readonly tag: string;
  /** In upper case, such as `NOOP` or `UID FETCH`. */
  readonly name: string;
}

export interface Command extends Head {
  /** Lines, and between them their literals. */
  readonly parts: readonly Buffer[];
  /** What follows the name, without quoting, as Latin-1. */
  readonly words: readonly string[];
}

export function headOf(line: Buffer): Head | undefined {
  const text = line.toString('latin1', 0, 256);
  const [, tag, name] = /^([^\0- "%()*+\\{\x7f-\xff]{1,128}) ((?:UID )?[\w-]+)(?= |\r?\n)/i.exec(text) ?? [];
  return tag && name ? { tag, name: name.toUpperCase() } : undefined;
}

export function checkWhole(line: Buffer): Buffer {
  if (line.at(-1) !== 10) throw new Overlong('The line is too long');
  return line;
}

/** For a line that is no command. The bytes of its literal must not be taken for commands. */
export function replyToNonCommand(line: Buffer): string {
  if (literalOf(line)?.waits === false) throw new Overlong('That is no command');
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
  client: Wire,
  head: Head,
  first: Buffer,
  say: (line: string) => void,
): Promise<Command> {
  const parts = [first];
  let total = first.length;
  for (let literal = literalOf(first); literal; ) {
    if (total + literal.size > MAX_COMMAND) throw new Overlong('The command is too long');
    if (literal.waits) say('+ Go on');
    const bytes = Buffer.alloc(literal.size);
    for (let filled = 0; filled < literal.size; )
      filled += (await client.bytes(literal.size - filled)).copy(bytes, filled);
    const line = checkWhole(await client.line(MAX_COMMAND));
    parts.push(bytes, line);
    total += bytes.length + line.length;
    literal = literalOf(line);
  }
  return { ...head, parts, words: wordsOf(parts).slice(2) };
}

/** The same line, with a literal that waits for a `+`. */
export function waiting(line: Buffer): Buffer {
  return Buffer.from(line.toString('latin1').replace(/\+\}(\r?\n)$/, '}$1'), 'latin1');
}

import { Message } from '../../core/message/message.ts';
import { Refusal, reply } from './reply.ts';

/** The main thread parses this header, and millions of fields there would hold up all other mail. */
const MAX_HEADER_BYTES = 2 ** 20;

/** Parses the start of a message, which holds the whole header. To parse the rest would cost a copy of it. */
export function headerOf(chunks: readonly Buffer[]): Message {
  const size = chunks.reduce((sum, { length }) => sum + length, 0);
  const start = Buffer.concat(chunks, Math.min(size, MAX_HEADER_BYTES));
  if (size > start.length && !start.includes('\n\r\n') && !start.includes('\n\n'))
    throw new Refusal(reply(552, '5.3.4', 'The header of the message is too large'));
  return new Message(start);
}

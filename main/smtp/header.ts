import { Message } from '../../core/message/message.ts';
import { Refusal, reply } from './reply.ts';

/** Headers are read outside the scan threads too, where millions of fields would stop all other mail. */
const MAX_HEADER_BYTES = 2 ** 20;

/** The start of a message, parsed. It holds all of the header; to parse the rest would cost a copy of it. */
export function headerOf(chunks: readonly Buffer[]): Message {
  const size = chunks.reduce((sum, { length }) => sum + length, 0);
  const start = Buffer.concat(chunks, Math.min(size, MAX_HEADER_BYTES));
  if (size > start.length && !start.includes('\n\r\n') && !start.includes('\n\n'))
    throw new Refusal(reply(552, '5.3.4', 'The header of the message is too large'));
  return new Message(start);
}

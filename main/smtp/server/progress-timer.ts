// Disconnects a client that makes no progress. One that trickles bytes or idle commands never meets the idle timeout,
// and would hold its connection for ever. Progress is an accepted recipient, a finished message or enough of its bytes.

import { reply } from '../reply.ts';
import type { ServerConnection } from './overrides.ts';

/** The fewest DATA bytes that count as progress in one period. By default that is about 27 bytes a second. */
const LEAST_BYTES = 16 * 1024;
const TOO_SLOW = reply(421, '4.4.2', 'No progress for too long; try again later');

export class ProgressTimer {
  readonly #timer: NodeJS.Timeout;
  #bytes = 0;

  constructor(periodMs: number, connection: ServerConnection) {
    const expire = () => (connection.awaitsReply ? this.advanced() : connection.sendReply(TOO_SLOW));
    this.#timer = setTimeout(expire, periodMs).unref();
  }

  advanced(): void {
    this.#bytes = 0;
    this.#timer.refresh();
  }

  /** Count only the bytes of a message that is being kept, or an endless one would pass for progress. */
  received(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes >= LEAST_BYTES) this.advanced();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }
}

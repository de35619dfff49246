// One message as it arrives, within a budget that all of the process's SMTP and LMTP listeners share.

import { Refusal, reply } from './reply.ts';

/** Each connection may hold this much beside the budget, so that a few large messages cannot hold up ordinary mail. */
const FREE_BYTES = 2 ** 18;
const [SMALL_BYTES, SMALL_RUN] = [1024, 256];
const NO_ROOM = reply(452, '4.3.1', 'Too much mail is in transit; try again later', 'max_mail_in_transit is reached');

let inTransit = 0;

export class Upload {
  #chunks: Buffer[] = [];
  /** How many chunks at the end are small. */
  #small = 0;
  #size = 0;
  #charged = 0;
  #dropped = false;

  constructor(
    readonly maxSize: number,
    readonly budget: number,
  ) {}

  add(chunk: Buffer): void {
    this.#size += chunk.length;
    const due = Math.max(0, this.#size - FREE_BYTES) - this.#charged;
    // A message on its own always fits, or it could never be sent.
    const crowded = due > 0 && inTransit + due > this.budget && inTransit > this.#charged;
    if (this.#dropped || crowded || this.#size > this.maxSize) this.release();
    else {
      inTransit += due;
      this.#charged += due;
      this.#keep(chunk);
    }
  }

  /** A chunk costs a hundred bytes or more, however few it holds, so small ones are joined. */
  #keep(chunk: Buffer): void {
    const chunks = this.#chunks;
    chunks.push(chunk);
    this.#small = chunk.length < SMALL_BYTES ? this.#small + 1 : 0;
    if (this.#small < SMALL_RUN) return;
    chunks.push(Buffer.concat(chunks.splice(-SMALL_RUN)));
    this.#small = 0;
  }

  /** The whole message. Throws a Refusal if it was not kept. */
  chunks(): Buffer[] {
    if (this.#size > this.maxSize)
      throw new Refusal(reply(552, '5.3.4', `The message is over the limit of ${this.maxSize} bytes`));
    if (this.#dropped) throw new Refusal(NO_ROOM);
    return this.#chunks;
  }

  release(): void {
    inTransit -= this.#charged;
    [this.#chunks, this.#charged, this.#dropped] = [[], 0, true];
  }
}

// One message as it arrives, within the limits on its size and on all mail in transit.

import type { MemoryBudget } from '../../net/memory-budget.ts';
import { Refusal, reply } from '../reply.ts';

const [SMALL_BYTES, SMALL_RUN] = [1024, 256];
const NO_ROOM = reply(452, '4.3.1', 'Too much mail is in transit; try again later', 'max_mail_in_transit is reached');

export class Upload {
  #chunks: Buffer[] = [];
  /** How many chunks at the end are small. */
  #small = 0;
  #size = 0;
  #dropped = false;

  constructor(
    readonly maxSize: number,
    readonly budget: MemoryBudget,
  ) {}

  /** Gives false once the message has gone over a limit. The rest of it is then only counted. */
  add(chunk: Buffer): boolean {
    this.#size += chunk.length;
    if (this.#dropped || this.#size > this.maxSize || !this.budget.growTo(this.#size)) this.release();
    else this.#keep(chunk);
    return !this.#dropped;
  }

  /** A Buffer costs a hundred bytes or more, however little it holds, so each run of small ones is joined. */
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
    this.budget.release();
    [this.#chunks, this.#dropped] = [[], true];
  }
}

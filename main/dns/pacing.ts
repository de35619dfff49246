// Delays the start of a scan while earlier scans have just sent many queries. A UDP socket buffers only a few hundred
// packets, so a hundred scans that start at once would lose answers, and with them rule hits.

import { setTimeout as delay } from 'node:timers/promises';

const MAX_FRESH = 64;
/** A query older than this no longer counts: it has left the buffers, and is waiting on a slow server. */
const FRESH_MS = 100;
/** With no answer for this long DNS is dead, and holding scans back would only add to their deadline. */
const SILENCE_MS = 500;
const MAX_WAIT_MS = 5000;

export class Pacing {
  /** The time at which each unanswered query was sent, oldest first. */
  readonly #fresh = new Map<object, number>();
  #unanswered = 0;
  #aliveAt = 0;
  #queue: Promise<void> | undefined;

  /** Notes that a query was sent. Call the function that this gives when the query ends. */
  sent(): () => void {
    const query = {};
    const now = performance.now();
    this.#fresh.set(query, now);
    if (this.#unanswered++ === 0) this.#aliveAt = now;
    return () => {
      this.#fresh.delete(query);
      this.#unanswered--;
      this.#aliveAt = performance.now();
    };
  }

  #isBusy(): boolean {
    const now = performance.now();
    for (const [query, sentAt] of this.#fresh) {
      if (now - sentAt < FRESH_MS) break;
      this.#fresh.delete(query);
    }
    return this.#fresh.size > MAX_FRESH && now - this.#aliveAt < SILENCE_MS;
  }

  /** Resolves when a scan may start, in the order of the calls. Undefined if it may start now. */
  turn(): Promise<void> | undefined {
    if (!this.#queue && !this.#isBusy()) return undefined;
    const latest = performance.now() + MAX_WAIT_MS;
    const turn = Promise.resolve(this.#queue).then(async () => {
      // Waits at least once, so that the scan ahead has sent its queries.
      do await delay(1);
      while (this.#isBusy() && performance.now() < latest);
      if (this.#queue === turn) this.#queue = undefined;
    });
    this.#queue = turn;
    return turn;
  }
}

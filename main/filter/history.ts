// Writes the history in batches, and keeps it within its bounds. No mail fails because of it.

import type { Logger } from 'pino';
import type { HistoryEntry, Retention } from '../store/contracts/history.ts';
import type { Store } from '../store/store.ts';

const BATCH_MS = 200;
const PRUNE_MS = 3_600_000;
const MAX_UNWRITTEN = 10_000;

export class HistoryWriter {
  #unwritten: HistoryEntry[] = [];
  #timer: NodeJS.Timeout | undefined;
  readonly #pruning = setInterval(() => this.#schedule(), PRUNE_MS).unref();

  constructor(
    readonly history: Store['history'],
    readonly retention: () => Retention,
    readonly log: Logger,
  ) {
    this.#schedule();
  }

  add(entry: HistoryEntry): void {
    if (this.retention().maxCount === 0) return;
    if (this.#unwritten.length < MAX_UNWRITTEN) this.#unwritten.push(entry);
    this.#schedule();
  }

  close(): void {
    this.#flush();
    clearTimeout(this.#timer);
    clearInterval(this.#pruning);
  }

  #schedule(delayMs = BATCH_MS): void {
    this.#timer ??= setTimeout(() => this.#flush(), delayMs).unref();
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    try {
      this.history.add(this.#unwritten);
      this.#unwritten = [];
      if (this.history.prune(this.retention())) this.#schedule();
    } catch (error) {
      this.log.error({ err: error, unwritten: this.#unwritten.length }, 'cannot write the history');
      this.#schedule(30_000);
    }
  }
}

// Records what became of each message. It writes in batches and keeps the history within its bounds. A failure to write
// never fails a message.

import { EventEmitter } from 'node:events';
import type { Logger } from 'pino';
import { namesInBrief } from '../../core/scan/verdict.ts';
import { historyMaxAge, historyMaxCount } from '../../core/settings/service.ts';
import type { Settings } from '../site/site.ts';
import type { Handling, HistoryEntry, ScanRecord } from '../store/contracts/history.ts';
import type { Store } from '../store/store.ts';
import type { Trainer } from './trainer.ts';

const BATCH_MS = 200;
const PRUNE_MS = 3_600_000;
const MAX_UNWRITTEN = 10_000;

export class History {
  readonly events = new EventEmitter<{ entry: [HistoryEntry] }>();
  #unwritten: HistoryEntry[] = [];
  #timer: NodeJS.Timeout | undefined;
  readonly #pruning = setInterval(() => this.#schedule(), PRUNE_MS).unref();

  constructor(
    readonly settings: Settings,
    readonly table: Store['history'],
    readonly trainer: Trainer,
    readonly log: Logger,
  ) {
    this.#schedule();
  }

  /** Puts a scan in the history and the log, and auto-learns from it. Call this once the message has been dealt with. */
  record(scan: ScanRecord, handling: Handling): void {
    const { user = '', summary, verdict, unscanned } = scan;
    this.trainer
      .autoLearn(scan)
      .catch((error: unknown) => this.log.warn({ user, cause: String(error) }, 'a lesson could not be stored'));
    const entry = { time: Date.now(), user, ...summary, ...handling, verdict, unscanned };
    if (verdict?.unfinished)
      entry.detail = [entry.detail, `unfinished rules: ${namesInBrief(verdict.unfinished)}`].filter(Boolean).join('; ');
    if (this.settings.get(historyMaxCount) > 0 && this.#unwritten.length < MAX_UNWRITTEN) {
      this.#unwritten.push(entry);
      this.#schedule();
    }
    const { messageId, size } = summary;
    const scored = verdict && {
      spam: verdict.spam,
      unsure: verdict.unsure,
      score: verdict.score,
      rules: verdict.hits.map(({ name }) => name),
    };
    this.log.info({ ...handling, user, messageId, size, ...scored, unscanned }, 'message');
    this.events.emit('entry', entry);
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
      this.table.add(this.#unwritten);
      this.#unwritten = [];
      const retention = {
        maxAgeSeconds: this.settings.get(historyMaxAge),
        maxCount: this.settings.get(historyMaxCount),
      };
      if (this.table.prune(retention)) this.#schedule();
    } catch (error) {
      this.log.error({ err: error, unwritten: this.#unwritten.length }, 'cannot write the history');
      this.#schedule(30_000);
    }
  }
}

// What every way in calls: find each user's prefs, scan under a deadline, and record what became of the message.

import { EventEmitter } from 'node:events';
import type { Logger } from 'pino';
import type { Config } from '../../core/config/config.ts';
import type { Label } from '../../core/learn/lesson.ts';
import { markUnscanned } from '../../core/markup/markup.ts';
import { Message } from '../../core/message/message.ts';
import type { Envelope } from '../../core/scan.ts';
import { sharedModel, useBayes } from '../../core/settings/learner.ts';
import { historyMaxAge, historyMaxCount, recipientDelimiter } from '../../core/settings/service.ts';
import type { Bytes } from '../../core/text/bytes.ts';
import type { Verdict } from '../../core/verdict.ts';
import { type Taken, teach } from '../learn/teach.ts';
import type { Handling, HistoryEntry, Summary } from '../store/history.ts';
import type { Prefs } from '../store/prefs.ts';
import type { Store } from '../store/store.ts';
import { GLOBAL, userName } from '../store/user-name.ts';
import { HistoryWriter } from './history-writer.ts';
import { type Marked, toMarked } from './marked.ts';
import { ScanPool } from './pool/pool.ts';
import type { Result, Scanned, Studied } from './pool/protocol.ts';
import { PrefsCache } from './prefs-cache.ts';
import type { Site } from './site.ts';
import { summarize } from './summary.ts';

/** Someone to judge a message for. */
export interface Reader {
  /** From `userOf`. Without one, only `@GLOBAL` applies. */
  readonly user?: string;
  readonly envelope?: Envelope;
  /** Instead of the stored ones, to try them out. */
  readonly layers?: readonly Prefs[];
}

export interface Judgement {
  readonly user: string | undefined;
  readonly summary: Summary;
  /** Undefined if the scan failed; `unscanned` then says why. */
  readonly verdict?: Verdict;
  readonly unscanned?: string;
  /** Present if markup was asked for, with or without a verdict. See `markedBytes`. */
  readonly marked: Marked | undefined;
  /** The text of the report template, if it was asked for and there is a verdict. */
  readonly report?: Bytes;
  /** What auto-learning makes of it. `record` stores it. */
  readonly lesson?: Scanned['lesson'];
}

export class Pipeline {
  readonly events = new EventEmitter<{ entry: [HistoryEntry]; pause: [] }>();
  /** Faults that scans have met under these settings, and that the user should fix. */
  readonly notices = new Set<string>();
  #pool: ScanPool;
  #prefs: PrefsCache;
  readonly #history: HistoryWriter;

  constructor(
    readonly home: string,
    site: Site,
    readonly store: Store,
    readonly log: Logger,
  ) {
    this.#pool = this.#newPool(site);
    this.#prefs = new PrefsCache(site.config);
    const retention = () => ({
      maxAgeSeconds: this.#site.get(historyMaxAge),
      maxCount: this.#site.get(historyMaxCount),
    });
    this.#history = new HistoryWriter(store.history, retention, log);
  }

  get #site(): Config {
    return this.#prefs.site;
  }

  /** The user behind an address or a login name. */
  userOf(address: string): string {
    return userName(address, this.#site.get(recipientDelimiter));
  }

  /** The settings that hold for a user, for a way in that must know one before or after the scan. */
  async configOf(user: string): Promise<Config> {
    return this.#prefs.configOf(await this.store.prefs.layers(user));
  }

  /** One judgement for each reader, in order. A scan that fails gives one too. */
  async judge(
    bytes: Uint8Array,
    readers: readonly Reader[],
    { markup = false, report = false } = {},
  ): Promise<Judgement[]> {
    const results = await this.#scan(bytes, readers, markup, report);
    let message: Message | undefined;
    return results.map((result, index) => {
      const user = readers[index]?.user;
      if ('verdict' in result) {
        const { faults } = result.verdict;
        if (faults?.length) this.log.warn({ user, messageId: result.summary.messageId, faults }, 'rules failed');
        return { user, ...result };
      }
      const { failure, rule, cause } = result;
      message ??= new Message(bytes);
      const summary = summarize(message);
      this.log.error({ user, messageId: summary.messageId, rule, cause }, failure);
      const whole = markup && markUnscanned(message, this.#site, failure);
      const marked = whole ? toMarked(whole, bytes, message.rawBody.length) : undefined;
      return { user, summary, unscanned: failure, marked };
    });
  }

  /** Puts a judgement in the history and the log, once the way in has acted on it. */
  record({ user = '', summary, verdict, unscanned, lesson }: Judgement, handling: Handling): void {
    for (const fault of verdict?.faults ?? [])
      this.log.warn({ user, messageId: summary.messageId, fault }, 'a rule failed');
    if (lesson) {
      teach(this.store, this.#ownerOfModel(user || GLOBAL), lesson.study, lesson.label, 'auto').catch(
        (error: unknown) => this.log.warn({ user, cause: String(error) }, 'a lesson could not be stored'),
      );
    }
    const entry = { time: Date.now(), user, ...summary, ...handling, verdict, unscanned };
    this.#history.add(entry);
    const { messageId, size } = summary;
    const judged = verdict && { spam: verdict.spam, score: verdict.score, rules: verdict.hits.map(({ name }) => name) };
    this.log.info({ ...handling, user, messageId, size, ...judged, unscanned }, 'message');
    this.events.emit('entry', entry);
  }

  /** Learning twice counts once, and what a person said outranks a sample. Rejects if the lesson was not stored. */
  async learn(bytes: Uint8Array, user: string, label: Label | 'forget', origin: 'user' | 'sample'): Promise<Taken> {
    if (!(await this.configOf(user)).get(useBayes)) return label === 'forget' ? 'unknown' : 'known';
    return teach(this.store, this.#ownerOfModel(user), (await this.#study(bytes, user)).study, label, origin);
  }

  /** Learns a message that the user wrote as good, and whom it went to. */
  async noteSent(bytes: Uint8Array, user: string): Promise<void> {
    const { study, correspondents } = await this.#study(bytes, user);
    await this.store.correspondents.add(user, correspondents, Date.now());
    if ((await this.configOf(user)).get(useBayes))
      await teach(this.store, this.#ownerOfModel(user), study, 'ham', 'sample');
  }

  #ownerOfModel(user: string): string {
    return userName(this.#site.get(sharedModel) ?? user);
  }

  async #study(bytes: Uint8Array, user: string): Promise<Studied> {
    const result = await this.#pool.study(bytes, await this.store.prefs.layers(user));
    if ('failure' in result) throw new Error(`the message could not be learned: ${result.failure}`);
    return result;
  }

  /** Scans under way finish with the old settings. */
  reload(site: Site): void {
    const old = this.#pool;
    this.#pool = this.#newPool(site);
    this.#prefs = new PrefsCache(site.config);
    void old.drain().then(() => old.stop());
  }

  async close(): Promise<void> {
    await this.#pool.stop();
    this.#history.close();
  }

  #newPool(site: Site): ScanPool {
    this.notices.clear();
    return new ScanPool(this.home, site, (notice) => {
      this.notices.add(notice);
      this.log.warn(notice);
    });
  }

  async #scan(bytes: Uint8Array, readers: readonly Reader[], markup: boolean, report: boolean): Promise<Result[]> {
    try {
      const orders = await Promise.all(
        readers.map(async ({ user, envelope, layers }) => {
          return {
            user,
            envelope,
            markup,
            report,
            autoLearn: true,
            layers: layers ?? (await this.store.prefs.layers(user ?? GLOBAL)),
          };
        }),
      );
      return await this.#pool.scan(bytes, orders);
    } catch (error) {
      // A verdict without the user's whitelist could hide good mail.
      return readers.map(() => ({ failure: 'the prefs could not be read', cause: String(error) }));
    }
  }
}

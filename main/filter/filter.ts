// Scans messages under each user's prefs, in threads and under a deadline. The listeners, the watchers, the commands
// and the library all scan through this. It stores nothing: see History and Trainer.

import { markUnscanned } from '../../core/markup/markup.ts';
import { Message } from '../../core/message/message.ts';
import type { Envelope } from '../../core/scan/scan.ts';
import type { Bytes } from '../../core/text/bytes.ts';
import { type ModelPolicy, Models } from '../learn/models.ts';
import { printNotice } from '../program/user-error.ts';
import { GLOBAL } from '../site/user-name.ts';
import type { ScanRecord } from '../store/contracts/history.ts';
import type { Prefs } from '../store/contracts/prefs.ts';
import { type Marked, toMarked } from './pool/marked.ts';
import { ScanPool } from './pool/pool.ts';
import type { Failed, JobResult, ScanJob, TrainingData } from './pool/protocol.ts';
import { summarize } from './pool/summary.ts';
import type { Users } from './users.ts';

/** Someone to scan a message for. */
export interface ScanTarget {
  /** From `Users`. Without a user, only the prefs of `@GLOBAL` apply. */
  readonly user?: string;
  readonly envelope?: Envelope;
  /** Prefs to use instead of the stored ones. */
  readonly layers?: readonly Prefs[];
  /** Set to get the verdict of the rules alone. */
  readonly withoutLearner?: boolean;
}

type Wanted = Partial<Pick<ScanJob, 'markup' | 'report' | 'autoLearn'>>;

export interface ScanResult extends ScanRecord, Omit<Failed, 'failure'> {
  /** Present if markup was asked for, with or without a verdict. See `markedBytes`. */
  readonly marked?: Marked;
  /** The text of the report template, if it was asked for and there is a verdict. */
  readonly report?: Bytes;
}

interface FilterEvents {
  /** Called once for each fault that the user should fix, such as a DNS list that refuses the resolver. */
  onNotice?(notice: string): void;
  onResult?(result: ScanResult): void;
}

export class Filter {
  readonly models: Models;
  #pool: ScanPool;

  /** Unless `policy` says otherwise, a scan waits for its model however long that takes, and no file is written. */
  constructor(
    readonly users: Users,
    readonly events: FilterEvents = {},
    policy: ModelPolicy = { patienceMs: Infinity, saves: false },
  ) {
    this.models = new Models(users.settings.home, policy, (fault) => (events.onNotice ?? printNotice)(fault));
    this.#pool = this.#newPool();
  }

  /** The notices that have come up under the present settings. */
  get notices(): ReadonlySet<string> {
    return this.#pool.notices;
  }

  /** Gives one result for each target, in order. A scan that fails gives one too, so this does not reject. */
  async scanAll(bytes: Uint8Array, targets: readonly ScanTarget[], wanted: Wanted = {}): Promise<ScanResult[]> {
    let message: Message | undefined;
    const results = (await this.#run(bytes, targets, wanted)).map((result, index): ScanResult => {
      const user = targets[index]?.user;
      if ('verdict' in result) return { user, ...result };
      const { failure, rule, cause } = result;
      message ??= new Message(bytes);
      const unscanned = wanted.markup && markUnscanned(message, this.users.settings.config, failure);
      const marked = unscanned ? toMarked(unscanned, bytes, message.rawBody.length) : undefined;
      return { user, summary: summarize(message), unscanned: failure, rule, cause, marked };
    });
    for (const result of results) this.events.onResult?.(result);
    return results;
  }

  async scan(bytes: Uint8Array, target: ScanTarget, wanted?: Wanted): Promise<ScanResult> {
    return (await this.scanAll(bytes, [target], wanted))[0] as ScanResult;
  }

  /** Extracts a message's training data, in a scan thread and under the same deadline as a scan. */
  async extract(
    bytes: Uint8Array,
    user: string,
    job: Pick<ScanJob, 'extract' | 'envelope'>,
  ): Promise<TrainingData | Failed> {
    const layers = await this.users.layersOf(user);
    return this.#pool.extract(bytes, { ...job, layers });
  }

  /** Call this once the settings have changed. Scans under way finish with the old ones. */
  reload(): void {
    const old = this.#pool;
    this.#pool = this.#newPool();
    void old.drain().then(() => old.stop());
  }

  async close(): Promise<void> {
    await Promise.all([this.#pool.stop(), this.models.close()]);
  }

  #newPool(): ScanPool {
    const { home, site } = this.users.settings;
    return new ScanPool(home, site, this.events.onNotice);
  }

  async #run(bytes: Uint8Array, targets: readonly ScanTarget[], wanted: Wanted): Promise<JobResult[]> {
    const prepared = await Promise.all(targets.map((target) => this.#jobFor(target, wanted)));
    const results = await this.#pool.scan(
      bytes,
      prepared.filter((job) => 'layers' in job),
    );
    return prepared.map((job) => ('layers' in job ? (results.shift() as JobResult) : job));
  }

  async #jobFor({ user, envelope, layers, withoutLearner }: ScanTarget, wanted: Wanted): Promise<ScanJob | Failed> {
    try {
      return {
        user,
        person: user && this.users.personOf(user),
        envelope,
        autoLearn: true,
        models: withoutLearner ? undefined : await this.models.modelsFor(this.users.modelOwnerOf(user ?? GLOBAL)),
        ...wanted,
        layers: layers ?? (await this.users.layersOf(user ?? GLOBAL)),
      };
    } catch (error) {
      // Scanning without the user's prefs would ignore their welcome list, and could hide good mail.
      return { failure: 'the prefs could not be read', cause: String(error) };
    }
  }
}

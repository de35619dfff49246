// A scan thread. It holds several scans, since one may wait seconds for DNS.
// It times out a scan that waits too long; the pool ends the thread if a scan computes too long.

import { parentPort } from 'node:worker_threads';
import type { Config } from '../../../core/config/config.ts';
import { MODELS } from '../../../core/learn/user-model.ts';
import { Message } from '../../../core/message/message.ts';
import { programOf } from '../../../core/rules/program.ts';
import { Scan } from '../../../core/scan.ts';
import { score } from '../../../core/score.ts';
import { scanTimeout } from '../../../core/settings/service.ts';
import { networkOptions } from '../../dns/scan-options.ts';
import { StoredModels } from '../../learn/memory.ts';
import { PrefsCache } from '../prefs-cache.ts';
import { RuleCache } from '../rule-cache.ts';
import { buildSite, type SiteSnapshot } from '../site.ts';
import { conclude, studyMail } from './jobs.ts';
import {
  type Batch,
  CRASHED,
  type Order,
  type Report,
  type Result,
  type Studied,
  type ThreadData,
  TIMED_OUT,
} from './protocol.ts';
import { BEAT_MS, Pulse } from './pulse.ts';

const report = (what: Report): void => parentPort?.postMessage(what);

function compiledSite(snapshot: SiteSnapshot): Config {
  const cache = new RuleCache(snapshot.sources);
  const { config } = buildSite(snapshot, cache);
  for (const { groups } of cache.during(() => programOf(config)).stages) for (const group of groups) group.prepare();
  cache.save();
  return config;
}

class Scanner {
  readonly #pulse: Pulse;
  readonly #prefs: PrefsCache;
  readonly #memory: StoredModels;
  #held = 0;
  #heart: NodeJS.Timeout | undefined;

  constructor({ home, pulse, snapshot }: ThreadData) {
    this.#pulse = new Pulse(pulse);
    this.#prefs = new PrefsCache(compiledSite(snapshot));
    this.#memory = new StoredModels(home);
  }

  /** Rules compile on first use, which should not count against the first message's deadline. */
  async tryRules(): Promise<void> {
    const onRule = (name: string): void => {
      this.#pulse.beat();
      this.#pulse.enter(0, name);
    };
    const message = new Message(Buffer.from('Subject: start\n\nstart\n'));
    await score(new Scan(message, this.#prefs.site, { onRule })).catch(() => undefined);
  }

  take({ bytes, orders }: Batch): void {
    let message: Message | undefined;
    const parse = (): Message => {
      message ??= new Message(bytes);
      return message;
    };
    // Each in a turn of its own, so that a finished scan is reported before the next can run away.
    for (const [id, order] of orders) setImmediate(() => this.#hold(id, () => this.#scan(id, order, bytes, parse)));
  }

  async #scan(id: number, order: Order, bytes: Uint8Array, parse: () => Message): Promise<Result | Studied> {
    const pulse = this.#pulse;
    const { user, envelope, layers } = order;
    const network = order.study ? {} : await networkOptions(this.#prefs.site, (notice) => report({ notice }));
    pulse.beat();
    pulse.enter(id);
    const config = this.#prefs.configOf(layers);
    if (order.study) return studyMail(bytes, config);
    const onRule = (name: string): void => pulse.enter(id, name);
    const services = new Map([...(network.services ?? []), [MODELS, this.#memory]]);
    const scan = new Scan(parse(), config, { user, envelope, onRule, network: network.network, services });
    const verdict = await score(scan);
    pulse.enter(id);
    return conclude(scan, verdict, order, bytes);
  }

  async #hold(id: number, job: () => Promise<Result | Studied>): Promise<void> {
    const pulse = this.#pulse;
    if (this.#held++ === 0) this.#heart = setInterval(() => pulse.beat(), BEAT_MS);
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<Result>((resolve) => {
      timer = setTimeout(resolve, this.#prefs.site.get(scanTimeout) * 1000, { failure: TIMED_OUT });
    });
    const result = await Promise.race([job(), deadline]).catch(
      (error: unknown): Result => ({
        failure: CRASHED,
        cause: error instanceof Error ? error.stack : String(error),
        rule: pulse.scan === id ? pulse.rule : undefined,
      }),
    );
    clearTimeout(timer);
    if (--this.#held === 0) clearInterval(this.#heart);
    pulse.beat();
    report({ id, result });
  }
}

export async function work(data: ThreadData): Promise<void> {
  const scanner = new Scanner(data);
  await scanner.tryRules();
  parentPort?.on('message', (batch: Batch) => scanner.take(batch));
  report('ready');
}

// A scan thread. It runs several scans at once, since one may wait seconds for DNS. It times out a scan that waits too
// long; the pool ends the thread if a scan computes too long.

import { parentPort } from 'node:worker_threads';
import type { Config } from '../../../core/config/config.ts';
import { MODELS } from '../../../core/learn/user-model.ts';
import { Message } from '../../../core/message/message.ts';
import { programOf } from '../../../core/rules/program.ts';
import { Scan } from '../../../core/scan/scan.ts';
import { score } from '../../../core/score.ts';
import { scanTimeout } from '../../../core/settings/service.ts';
import { networkOptions } from '../../dns/scan-options.ts';
import { ScanModels } from '../../learn/scan-models.ts';
import { RuleCache } from '../../site/rule-cache.ts';
import { buildSite, type SiteSnapshot } from '../../site/site.ts';
import { BEAT_MS, Heartbeat } from './heartbeat.ts';
import { extractExample, resultOf } from './jobs.ts';
import { PrefsCache } from './prefs-cache.ts';
import {
  type Batch,
  CRASHED,
  type JobResult,
  type ScanJob,
  type TaskResult,
  type ThreadData,
  type ThreadMessage,
  TIMED_OUT,
} from './protocol.ts';

const report = (what: ThreadMessage): void => parentPort?.postMessage(what);

function compiledSite(snapshot: SiteSnapshot): Config {
  const cache = new RuleCache(snapshot.sources);
  const { config } = buildSite(snapshot, cache);
  for (const { groups } of cache.during(() => programOf(config)).stages) for (const group of groups) group.prepare();
  cache.save();
  return config;
}

class Scanner {
  readonly #heartbeat: Heartbeat;
  readonly #prefs: PrefsCache;
  readonly #models: ScanModels;
  #running = 0;
  #beatTimer: NodeJS.Timeout | undefined;

  constructor({ home, heartbeat, snapshot }: ThreadData) {
    this.#heartbeat = new Heartbeat(heartbeat);
    this.#prefs = new PrefsCache(compiledSite(snapshot));
    this.#models = new ScanModels(home);
  }

  /**
   * Scans a trial message. Rules compile on first use, which should not count against the first real message's
   * deadline.
   */
  async tryRules(): Promise<void> {
    const onRule = (name: string): void => {
      this.#heartbeat.beat();
      this.#heartbeat.enter(0, name);
    };
    const message = new Message(Buffer.from('Subject: start\n\nstart\n'));
    await score(new Scan(message, this.#prefs.site, { onRule })).catch(() => undefined);
  }

  take({ bytes, jobs }: Batch): void {
    let message: Message | undefined;
    const parse = (): Message => {
      message ??= new Message(bytes);
      return message;
    };
    // Each job gets its own turn of the event loop, so that a finished scan is reported before the next can block the
    // thread.
    for (const [id, job] of jobs) setImmediate(() => this.#runJob(id, () => this.#scan(id, job, bytes, parse)));
  }

  async #scan(id: number, job: ScanJob, bytes: Uint8Array, parse: () => Message): Promise<TaskResult> {
    const heartbeat = this.#heartbeat;
    const { user, envelope, layers } = job;
    const network = job.extract ? {} : await networkOptions(this.#prefs.site, (notice) => report({ notice }));
    heartbeat.beat();
    heartbeat.enter(id);
    const config = this.#prefs.configOf(layers);

    const onRule = (name: string): void => heartbeat.enter(id, name);
    if (job.extract) return extractExample(bytes, config, job, onRule);
    const services = new Map([...(network.services ?? []), [MODELS, this.#models.sourceOf(job.models, job.person)]]);
    const scan = new Scan(parse(), config, { user, envelope, onRule, network: network.network, services });
    const verdict = await score(scan);
    heartbeat.enter(id);
    return resultOf(scan, verdict, job, bytes);
  }

  async #runJob(id: number, job: () => Promise<TaskResult>): Promise<void> {
    const heartbeat = this.#heartbeat;
    if (this.#running++ === 0) this.#beatTimer = setInterval(() => heartbeat.beat(), BEAT_MS);
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<JobResult>((resolve) => {
      timer = setTimeout(resolve, this.#prefs.site.get(scanTimeout) * 1000, { failure: TIMED_OUT });
    });
    const result = await Promise.race([job(), deadline]).catch(
      (error: unknown): JobResult => ({
        failure: CRASHED,
        cause: error instanceof Error ? error.stack : String(error),
        rule: heartbeat.scan === id ? heartbeat.rule : undefined,
      }),
    );
    clearTimeout(timer);
    if (--this.#running === 0) clearInterval(this.#beatTimer);
    heartbeat.beat();
    report({ id, result });
  }
}

export async function work(data: ThreadData): Promise<void> {
  const scanner = new Scanner(data);
  await scanner.tryRules();
  parentPort?.on('message', (batch: Batch) => scanner.take(batch));
  report('ready');
}

// A scan thread. It runs several scans at once, since one may wait seconds for DNS. A scan that runs out of time
// concludes with the rules that have run; the pool ends the thread if a single rule computes too long.

import { parentPort } from 'node:worker_threads';
import type { Config } from '../../../core/config/config.ts';
import { mayHideGoodMail } from '../../../core/learn/partial-verdict.ts';
import { MODELS } from '../../../core/learn/user-model.ts';
import { Message } from '../../../core/message/message.ts';
import { programOf } from '../../../core/rules/program.ts';
import { type Deadline, Scan } from '../../../core/scan/scan.ts';
import { namesInBrief } from '../../../core/scan/verdict.ts';
import { score } from '../../../core/score.ts';
import { scanTimeout } from '../../../core/settings/service.ts';
import { networkOptions } from '../../dns/scan-options.ts';
import { ScanModels } from '../../learn/scan-models.ts';
import { RuleCache } from '../../site/rule-cache.ts';
import { buildSite, type SiteSnapshot } from '../../site/site.ts';
import { ownRules, RULES_SHARE, runawaysUnder, TIMEOUTS_IN_ALL, TIMEOUTS_WITH_OWN_RULES } from './budget.ts';
import { BEAT_MS, Heartbeat, WATCH_MS } from './heartbeat.ts';
import { extractExample, resultOf } from './jobs.ts';
import { PrefsCache } from './prefs-cache.ts';
import {
  type Batch,
  CRASHED,
  type JobResult,
  type Mail,
  type ScanJob,
  type TaskResult,
  type ThreadData,
  type ThreadMessage,
  TIMED_OUT,
} from './protocol.ts';

/** A scan that has no result this long after its deadline is waiting for something other than a rule, and fails. */
const CONCLUDE_MS = 1000;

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

  get #timeoutMs(): number {
    return this.#prefs.site.get(scanTimeout) * 1000;
  }

  take({ mail, jobs }: Batch): void {
    let message: Message | undefined;
    let startedAt: number | undefined;
    const parse = (): Message => {
      message ??= new Message(mail.bytes);
      return message;
    };
    // Each job gets its own turn of the event loop, so that a finished scan is reported before the next can block the
    // thread.
    for (const [id, job] of jobs)
      setImmediate(() => {
        startedAt ??= performance.now();
        const spentMs = mail.spentMs + performance.now() - startedAt;
        void this.#runJob(id, (deadline) => this.#scan(id, job, { ...mail, spentMs }, parse, deadline));
      });
  }

  async #scan(id: number, job: ScanJob, mail: Mail, parse: () => Message, time: Deadline): Promise<TaskResult> {
    const [heartbeat, prefs] = [this.#heartbeat, this.#prefs];
    const { user, envelope, layers } = job;
    const timeouts = mail.spentMs / this.#timeoutMs;
    if (timeouts >= TIMEOUTS_IN_ALL) return { failure: TIMED_OUT, cause: 'the message has used up its time' };
    const network = job.extract ? {} : await networkOptions(prefs.site, (notice) => report({ notice }));
    heartbeat.beat();
    heartbeat.enter(id);
    const config = prefs.configOf(layers);
    const runaways = runawaysUnder(prefs, layers, mail.runaways);
    const leftOut = runaways.map(({ rule }) => rule);
    if (timeouts >= TIMEOUTS_WITH_OWN_RULES) leftOut.push(...ownRules(prefs, layers));
    const deadline = { ...time, leftOut: leftOut.length > 0 ? new Set(leftOut) : undefined };

    const onRule = (name: string): void => heartbeat.enter(id, name);
    if (job.extract) {
      const data = await extractExample(mail.bytes, config, job, { onRule, deadline });
      if (data.unfinished)
        report({ notice: `rules did not finish on a message for the learner: ${namesInBrief(data.unfinished)}` });
      return data;
    }
    const services = new Map([...(network.services ?? []), [MODELS, this.#models.sourceOf(job.models, job.person)]]);
    const scan = new Scan(parse(), config, { user, envelope, onRule, deadline, network: network.network, services });
    const verdict = await score(scan);
    heartbeat.enter(id);
    if (!mayHideGoodMail(scan, verdict)) return resultOf(scan, verdict, job, mail.bytes);
    const unfinished = verdict.unfinished ?? [];
    return {
      failure: runaways[0]?.failure ?? TIMED_OUT,
      rule: unfinished[0],
      cause: `it might not be spam by the rules that did not finish: ${namesInBrief(unfinished)}`,
    };
  }

  async #runJob(id: number, job: (deadline: Deadline) => Promise<TaskResult>): Promise<void> {
    const [heartbeat, timeoutMs] = [this.#heartbeat, this.#timeoutMs];
    if (this.#running++ === 0) this.#beatTimer = setInterval(() => heartbeat.beat(), BEAT_MS);
    let timer: NodeJS.Timeout | undefined;
    const after = (ms: number): Promise<void> =>
      new Promise((resolve) => {
        timer = setTimeout(resolve, ms);
      });
    // The first tick may come at once, so it does not count.
    const lastTick = heartbeat.ticks + Math.ceil((RULES_SHARE * timeoutMs) / WATCH_MS);
    const deadline = { isNear: () => heartbeat.ticks > lastTick, reached: after(timeoutMs) };
    const givenUp = deadline.reached.then(() => after(CONCLUDE_MS)).then((): JobResult => ({ failure: TIMED_OUT }));
    const result = await Promise.race([job(deadline), givenUp]).catch(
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

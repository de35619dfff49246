// Runs scans in threads, under one site's settings. Every scan gets a result, whatever its thread does.
// A scan that runs away or crashes costs its thread, and is run once more without the rule that it was in. The other
// scans in that thread start again in a new one.
// (piscina cannot end one task among several in a thread, nor say which one was running.)

import { availableParallelism } from 'node:os';
import { scanThreads, scanTimeout } from '../../../core/settings/service.ts';
import { printNotice } from '../../program/user-error.ts';
import type { Site } from '../../site/site.ts';
import { layersKey } from '../../store/contracts/prefs.ts';
import type { Failed, JobResult, Mail, ScanJob, TaskResult, TrainingData } from './protocol.ts';
import { ScanThread, type Task } from './thread.ts';

const CORES = availableParallelism();
const SCANS_PER_THREAD = 32;
/** A thread holds tens of megabytes, so after this long without mail only one stays. */
const IDLE_MS = 30_000;

export class ScanPool {
  readonly #pending = new Set<Promise<unknown>>();
  /** The notices so far. Every thread finds the same faults, and `onNotice` is called once for each. */
  readonly notices = new Set<string>();
  #threads: ScanThread[] = [];
  #queue: Task[] = [];
  readonly #idle = setTimeout(() => this.#shrink(), IDLE_MS).unref();

  constructor(
    readonly home: string,
    readonly site: Site,
    /** Called for faults that the user should fix, such as a DNS list that refuses the resolver. */
    readonly onNotice = printNotice,
  ) {
    this.#spawn();
  }

  get #size(): number {
    return this.site.config.get(scanThreads) || Math.min(CORES, 4);
  }

  /** Returns one result for each job. The message is parsed once for all of them. */
  scan(bytes: Uint8Array, jobs: readonly ScanJob[]): Promise<JobResult[]> {
    return this.#run(bytes, jobs) as Promise<JobResult[]>;
  }

  async extract(bytes: Uint8Array, job: ScanJob): Promise<TrainingData | Failed> {
    const [result] = await this.#run(bytes, [job]);
    return result as TrainingData | Failed;
  }

  async #run(bytes: Uint8Array, jobs: readonly ScanJob[]): Promise<TaskResult[]> {
    const mail: Mail = { bytes, spentMs: 0, runaways: [] };
    const all = Promise.all(
      jobs.map((job) => new Promise<TaskResult>((done) => this.#queue.push({ mail, job, done }))),
    );
    this.#pending.add(all);
    this.#dispatch();
    return all.finally(() => {
      this.#pending.delete(all);
      this.#idle.refresh();
    });
  }

  #shrink(): void {
    if (this.#pending.size === 0) for (const thread of this.#threads.splice(1)) void thread.stop();
  }

  async drain(): Promise<void> {
    while (this.#pending.size > 0) await Promise.all(this.#pending);
  }

  /**
   * Ends the threads at once. The promises of unfinished scans never settle, so call `drain` first to wait for them.
   */
  async stop(): Promise<void> {
    clearTimeout(this.#idle);
    await Promise.all(this.#threads.map((thread) => thread.stop()));
  }

  #spawn(): void {
    const { home, site } = this;
    // The timeout is read lazily, so that a site from `siteOnDemand` is parsed by the new thread and the main one in
    // parallel.
    const timeoutMs = (): number => site.config.get(scanTimeout) * 1000;
    const thread: ScanThread = new ScanThread({ home, snapshot: site.snapshot }, timeoutMs, {
      onNotice: (notice) => {
        if (!this.notices.has(notice)) this.onNotice(notice);
        this.notices.add(notice);
      },
      onRoom: () => this.#dispatch(),
      onDeath: (tasks, culprit, failed) => this.#recover(thread, tasks, culprit, failed),
    });
    this.#threads.push(thread);
  }

  #threadFor(task: Task): ScanThread | undefined {
    const [idlest] = this.#threads
      .filter(({ ready, stuck, tasks }) => ready && !stuck && !tasks.values().next().value?.suspect)
      .sort((a, b) => a.tasks.size - b.tasks.size);
    const load = idlest?.tasks.size ?? Infinity;
    if (load > 0 && this.#threads.length < this.#size && this.#threads.every(({ ready }) => ready)) this.#spawn();
    // While a thread is starting, only idle threads get work, so that the queue goes to whichever is free first.
    const room = task.suspect || this.#threads.some(({ ready }) => !ready) ? 1 : SCANS_PER_THREAD;
    return load < room ? idlest : undefined;
  }

  #dispatch(): void {
    for (let first = this.#queue[0]; first; first = this.#queue[0]) {
      const thread = this.#threadFor(first);
      if (!thread) return;
      const batch: [Task, ...Task[]] = [first];
      this.#queue.shift();
      while (!first.suspect && this.#queue[0]?.mail === first.mail) batch.push(...this.#queue.splice(0, 1));
      thread.run(batch);
    }
  }

  /** Fails the tasks that would kill another thread too, and queues the rest again. */
  #recover(thread: ScanThread, tasks: Task[], culprit: Task | undefined, failed: Failed): void {
    this.#threads = this.#threads.filter((other) => other !== thread);
    if (!culprit) for (const task of tasks) task.suspect = true;
    const isLikeCulprit = ({ layers }: Pick<ScanJob, 'layers'>): boolean =>
      culprit !== undefined && layersKey(layers) === layersKey(culprit.job.layers);
    const { rule } = failed;
    const isRetried = rule !== undefined && !culprit?.mail.runaways.some(isLikeCulprit);
    if (rule !== undefined) culprit?.mail.runaways.push({ ...failed, rule, layers: culprit.job.layers });
    const mustFail = ({ mail, job }: Task): boolean => {
      // If no thread will even start, waiting for one would hold mail for ever.
      if (!thread.ready) return this.#threads.length === 0;
      return mail === culprit?.mail && !isRetried && isLikeCulprit(job);
    };
    const waiting = [...tasks, ...this.#queue];
    this.#queue = waiting.filter((task) => !mustFail(task));
    for (const task of waiting.filter(mustFail)) task.done(failed);
    if (thread.ready) this.#dispatch();
  }
}

// The pool's end of one scan thread: hands it work, and notices when it dies or stops answering.

import type { Worker } from 'node:worker_threads';
import { Heartbeat, WATCH_MS } from './heartbeat.ts';
import {
  type Batch,
  CRASHED,
  type Failed,
  type Mail,
  type ScanJob,
  type TaskResult,
  type ThreadData,
  type ThreadMessage,
  TIMED_OUT,
} from './protocol.ts';
import { takeWorker } from './spare.ts';

const STUCK_MS = 300;
const START_TIMEOUT_MS = 60_000;
const TRIAL_TIMEOUT_MS = 5000;

export interface Task {
  /** Shared by the tasks of one message. */
  readonly mail: Mail;
  readonly job: ScanJob;
  /** Set if the task was in a thread that died with no known culprit. It is retried in a thread of its own. */
  suspect?: boolean;
  done(result: TaskResult): void;
}

interface ThreadEvents {
  onRoom(): void;
  onNotice(notice: string): void;
  /** `tasks` were unfinished. `culprit` is the one that was running, if that is known. */
  onDeath(tasks: Task[], culprit: Task | undefined, failed: Failed): void;
}

export class ScanThread {
  readonly tasks = new Map<number, Task>();
  ready = false;
  dead = false;
  #silentMs = 0;
  readonly #heartbeat = new Heartbeat();
  readonly #worker: Worker;
  #lastId = 0;
  #watch: NodeJS.Timeout | undefined;

  constructor(
    data: Omit<ThreadData, 'heartbeat'>,
    readonly timeoutMs: () => number,
    readonly events: ThreadEvents,
  ) {
    this.#worker = takeWorker();
    this.#worker.postMessage({ ...data, heartbeat: this.#heartbeat.memory } satisfies ThreadData);
    this.#worker.on('message', (report: ThreadMessage) => this.#receive(report));
    this.#worker.on('error', (error) => this.#die({ failure: CRASHED, cause: error?.stack ?? String(error) }));
    this.#worker.on('exit', (code) => this.#die({ failure: CRASHED, cause: `the thread exited with status ${code}` }));
    this.#startWatch();
  }

  /** Whether one scan has blocked the thread for so long that new work should go elsewhere. */
  get stuck(): boolean {
    return this.tasks.size > 0 && this.#silentMs >= STUCK_MS;
  }

  /** All the tasks must be for the same message. */
  run(tasks: readonly [Task, ...Task[]]): void {
    if (this.tasks.size === 0) this.#startWatch();
    const jobs = new Map<number, ScanJob>();
    for (const task of tasks) {
      this.#lastId = (this.#lastId % 2 ** 30) + 1;
      this.tasks.set(this.#lastId, task);
      jobs.set(this.#lastId, task.job);
    }
    this.#worker.postMessage({ mail: tasks[0].mail, jobs } satisfies Batch);
  }

  async stop(): Promise<void> {
    this.dead = true;
    clearInterval(this.#watch);
    await this.#worker.terminate();
  }

  get #deadlineMs(): number {
    if (this.ready) return this.timeoutMs();
    // A starting thread first beats when it has compiled the rules and begins its trial scan.
    return this.#heartbeat.beats === 0 ? START_TIMEOUT_MS : Math.max(this.timeoutMs(), TRIAL_TIMEOUT_MS);
  }

  /**
   * Starts the watchdog. It counts timer ticks, not elapsed time, so that a laptop's sleep or a stalled main thread
   * times out no scan.
   */
  #startWatch(): void {
    let beats = this.#heartbeat.beats;
    this.#silentMs = 0;
    this.#watch = setInterval(() => {
      const wasStuck = this.stuck;
      const running = this.tasks.get(this.#heartbeat.scan);
      if (running) running.mail.spentMs += WATCH_MS;
      this.#heartbeat.tick();
      this.#silentMs = beats === this.#heartbeat.beats ? this.#silentMs + WATCH_MS : 0;
      beats = this.#heartbeat.beats;
      if (this.#silentMs > this.#deadlineMs) this.#die({ failure: TIMED_OUT });
      else if (wasStuck && !this.stuck) this.events.onRoom();
    }, WATCH_MS);
  }

  #receive(report: ThreadMessage): void {
    if (this.dead) return;
    if (report === 'ready') this.ready = true;
    else if ('notice' in report) this.events.onNotice(report.notice);
    else {
      this.tasks.get(report.id)?.done(report.result);
      this.tasks.delete(report.id);
    }
    if (this.tasks.size === 0) clearInterval(this.#watch);
    this.events.onRoom();
  }

  #die(failed: Failed): void {
    if (this.dead) return;
    const tasks = [...this.tasks.values()];
    const culprit = this.tasks.get(this.#heartbeat.scan) ?? (tasks.length === 1 ? tasks[0] : undefined);
    const { rule } = this.#heartbeat;
    if (culprit) culprit.mail.spentMs += this.timeoutMs() - this.#silentMs;
    void this.stop();
    this.events.onDeath(tasks, culprit, { ...failed, rule });
  }
}

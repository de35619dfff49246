// A worker thread for GUI requests that would hold up mail on the main thread. It starts when it is needed, and ends
// when it is idle or a job passes its deadline.

import { Worker } from 'node:worker_threads';
import { UserError } from '../../../program/user-error.ts';
import { HttpError } from '../http/error.ts';
import type { JobAnswer, JobTable } from './answer.ts';

const IDLE_MS = 60_000;
const MAX_HEAP_MB = 1024;
const MAX_WAITING = 200;

type Arguments<Job> = Job extends (first: never, ...rest: infer Rest) => unknown ? Rest : never;

export class WebWorker<Jobs extends JobTable<never>> {
  #data: unknown;
  #worker: Worker | undefined;
  /** The jobs sent and not yet answered. The thread answers them in order. */
  #waiting: { resolve(result: unknown): void; reject(error: Error): void }[] = [];
  #timer: NodeJS.Timeout | undefined;

  /**
   * The thread runs `file` with `dataNow()` as its workerData, and is restarted between jobs when that value changes.
   */
  constructor(
    readonly file: URL,
    readonly dataNow: () => unknown,
    readonly deadline: { ms(): number; readonly complaint: string },
  ) {}

  async run<Name extends keyof Jobs>(name: Name, ...given: Arguments<Jobs[Name]>): Promise<ReturnType<Jobs[Name]>> {
    if (this.#waiting.length >= MAX_WAITING) throw new HttpError(503, 'Sluice is busy; try again in a moment');
    if (this.#waiting.length === 0 && this.#data !== this.dataNow()) void this.stop();
    this.#worker ??= this.#start();
    this.#worker.postMessage({ name, given });
    const result = new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
    if (this.#waiting.length === 1) this.#resetTimer();
    return result as Promise<ReturnType<Jobs[Name]>>;
  }

  async stop(why: Error = new HttpError(503, 'Sluice is stopping')): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    clearTimeout(this.#timer);
    for (const { reject } of this.#waiting.splice(0)) reject(why);
    await worker?.removeAllListeners('message').terminate();
  }

  /** Times the oldest waiting job against the deadline, or else the thread's idleness. */
  #resetTimer(): void {
    clearTimeout(this.#timer);
    const wait = this.#waiting.length > 0 ? this.deadline.ms() : IDLE_MS;
    this.#timer = setTimeout(() => this.stop(new HttpError(503, this.deadline.complaint)), wait).unref();
  }

  #start(): Worker {
    this.#data = this.dataNow();
    const options = { workerData: this.#data, resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB } };
    const worker = new Worker(this.file, options);
    worker.on('error', (error) => worker === this.#worker && this.stop(error));
    return worker.on('message', (answer: JobAnswer) => {
      const job = this.#waiting.shift();
      if ('result' in answer) job?.resolve(answer.result);
      else job?.reject(answer.byUser ? new UserError(answer.cause) : new Error(answer.cause));
      this.#resetTimer();
    });
  }
}

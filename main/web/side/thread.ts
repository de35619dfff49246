// A thread for what would hold up mail if the main one did it: long queries, and reading messages and lists.
// It starts when it is needed and ends when it is idle.

import { Worker } from 'node:worker_threads';
import { UserError } from '../../user-error.ts';
import { HttpError } from '../route.ts';
import type { Answer, Jobs } from './jobs.ts';

const IDLE_MS = 60_000;
const DEADLINE_MS = 60_000;
const MAX_HEAP_MB = 1024;
const MAX_WAITING = 200;

type Arguments<Name extends keyof Jobs> = Parameters<Jobs[Name]> extends [unknown, ...infer Rest] ? Rest : [];

export class SideThread {
  #worker: Worker | undefined;
  /** It answers in order. */
  #waiting: { resolve(result: unknown): void; reject(error: Error): void }[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly home: string) {}

  async run<Name extends keyof Jobs>(name: Name, ...given: Arguments<Name>): Promise<ReturnType<Jobs[Name]>> {
    if (this.#waiting.length >= MAX_WAITING) throw new HttpError(503, 'Sluice is busy; try again in a moment');
    this.#worker ??= this.#start();
    this.#worker.postMessage({ name, given });
    const result = new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
    if (this.#waiting.length === 1) this.#wind();
    return result as Promise<ReturnType<Jobs[Name]>>;
  }

  async stop(why: Error = new HttpError(503, 'Sluice is stopping')): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    clearTimeout(this.#timer);
    for (const { reject } of this.#waiting.splice(0)) reject(why);
    await worker?.removeAllListeners('message').terminate();
  }

  #wind(): void {
    clearTimeout(this.#timer);
    const wait = this.#waiting.length > 0 ? DEADLINE_MS : IDLE_MS;
    this.#timer = setTimeout(() => this.stop(new HttpError(503, 'that took too long')), wait).unref();
  }

  #start(): Worker {
    const options = { workerData: this.home, resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB } };
    const worker = new Worker(new URL('./worker.js', import.meta.url), options);
    worker.on('error', (error) => worker === this.#worker && this.stop(error));
    return worker.on('message', (answer: Answer) => {
      const job = this.#waiting.shift();
      if ('result' in answer) job?.resolve(answer.result);
      else job?.reject(answer.byUser ? new UserError(answer.cause) : new Error(answer.cause));
      this.#wind();
    });
  }
}

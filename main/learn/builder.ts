// The main thread's end of the thread that builds models. The thread starts when it is needed, and ends when it is idle.

import { once } from 'node:events';
import { join } from 'node:path';
import type { Worker } from 'node:worker_threads';
import { packageRoot } from '../program/package-root.ts';
import { startThread } from '../program/thread.ts';
import type { BuildRequest, BuildResult } from './builder-thread.ts';

const IDLE_MS = 10_000;

export class Builder {
  #worker: Worker | undefined;
  #idle: NodeJS.Timeout | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #closed = false;

  /** Builds take turns. Rejects if the thread fails, or the builder is closed. */
  build(request: BuildRequest): Promise<BuildResult> {
    const result = this.#queue.then(() => this.#run(request));
    this.#queue = result.catch(() => this.#stop());
    return result;
  }

  close(): Promise<void> {
    this.#closed = true;
    return this.#stop();
  }

  async #run(request: BuildRequest): Promise<BuildResult> {
    if (this.#closed) throw new Error('Sluice is stopping');
    clearTimeout(this.#idle);
    this.#worker ??= startThread(join(packageRoot, 'dist/main/learn/builder-thread.js'));
    const worker = this.#worker;
    const exit = new AbortController();
    const onExit = (): void => exit.abort();
    worker.once('exit', onExit).postMessage(request);
    const [result] = await once(worker, 'message', { signal: exit.signal });
    worker.off('exit', onExit);
    this.#idle = setTimeout(() => this.#stop(), IDLE_MS).unref();
    return result;
  }

  async #stop(): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    clearTimeout(this.#idle);
    await worker?.terminate();
  }
}

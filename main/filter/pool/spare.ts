// A thread takes a fifth of a second to start. A command that is sure to scan starts one before it loads its own code.

import { join } from 'node:path';
import type { Worker } from 'node:worker_threads';
import { BUNDLES } from '../../program/bundles.ts';
import { startThread } from '../../program/thread.ts';

let spare: Worker | undefined;

const start = (): Worker => startThread(join(BUNDLES, 'start.cjs'));

export function startSpareWorker(): void {
  const forget = (): void => {
    spare = undefined;
  };
  spare = start().on('error', forget).on('exit', forget);
  spare.unref();
}

/** Returns the spare thread or a new one. The thread does nothing until it is sent its `ThreadData`. */
export function takeWorker(): Worker {
  const worker = spare ?? start();
  spare = undefined;
  worker.ref();
  return worker;
}

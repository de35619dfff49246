// A thread takes a fifth of a second to start. A command that is sure to scan starts one before it loads its own code.

import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { BUNDLES } from '../../program/bundles.ts';

const HEAP_MB = 1024;

let spare: Worker | undefined;

const start = (): Worker =>
  new Worker(join(BUNDLES, 'start.cjs'), {
    // The library may be used from `node -e`, whose flags would keep a thread from loading a file.
    execArgv: process.execArgv.some((flag) => flag.startsWith('--input-type')) ? [] : undefined,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
  });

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

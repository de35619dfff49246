import { Worker } from 'node:worker_threads';

const HEAP_MB = 1024;

/** Starts a worker thread with a bounded heap. */
export function startThread(file: string): Worker {
  return new Worker(file, {
    // The library may be used from `node -e`, whose flags would keep a thread from loading a file.
    execArgv: process.execArgv.some((flag) => flag.startsWith('--input-type')) ? [] : undefined,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
  });
}

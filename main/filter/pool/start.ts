// A scan thread's entry point. It loads its bundle while the main thread is still preparing the `ThreadData`.

import { parentPort } from 'node:worker_threads';
import { loadBundle } from '../../program/bundles.ts';

const { work } = loadBundle<typeof import('./worker.ts')>('worker.cjs');
parentPort?.once('message', work);

// A scan thread's first file. It loads its code while its maker is still working out what to tell it.

import { parentPort } from 'node:worker_threads';
import { loadBundle } from '../../program/bundles.ts';

const { work } = loadBundle<typeof import('./worker.ts')>('worker.cjs');
parentPort?.once('message', work);

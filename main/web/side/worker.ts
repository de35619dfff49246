import { parentPort, workerData } from 'node:worker_threads';
import { openForReading } from '../../store/sqlite/database.ts';
import { causeOf, UserError } from '../../user-error.ts';
import { type Answer, JOBS, type Jobs } from './jobs.ts';

const db = openForReading(workerData as string, 'history');

function answer(name: keyof Jobs, given: unknown[]): Answer {
  try {
    return { result: (JOBS[name] as (...all: unknown[]) => unknown)(db, ...given) };
  } catch (error) {
    return { cause: causeOf(error), byUser: error instanceof UserError };
  }
}

parentPort?.on('message', ({ name, given }) => parentPort?.postMessage(answer(name, given)));

// The worker thread's end of a `WebWorker`: it runs the jobs that it is sent, one at a time.

import { parentPort } from 'node:worker_threads';
import { causeOf, UserError } from '../../../program/user-error.ts';

export type JobTable<First> = Record<string, (first: First, ...given: never[]) => unknown>;
export type JobAnswer = { readonly result: unknown } | { readonly cause: string; readonly byUser: boolean };

/** Each job is called with `first`, followed by the arguments that were sent. */
export function answerWith<First>(jobs: JobTable<First>, first: First): void {
  function answer(name: string, given: never[]): JobAnswer {
    try {
      return { result: jobs[name]?.(first, ...given) };
    } catch (error) {
      return { cause: causeOf(error), byUser: error instanceof UserError };
    }
  }
  parentPort?.on('message', ({ name, given }) => parentPort?.postMessage(answer(name, given)));
}

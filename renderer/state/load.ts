// Asking the service from a component.

import { useEffect, useRef, useState } from 'preact/hooks';
import { AWAY, RETRY_MS } from '../api.ts';
import { sentence } from '../words.ts';
import { warn } from './toasts.ts';

export interface Loaded<T> {
  /** The last answer. It stays while a newer one is on its way, or fails. */
  readonly data: T | undefined;
  readonly error: string | undefined;
  reload(): void;
}

/**
 * Runs `load` whenever `inputs` change, and again `everyMs` after each answer while the page is in view.
 * One request runs at a time, so a slow service gets no pile of them, and answers come in order.
 */
export function useLoad<T>(
  load: () => Promise<T> | undefined,
  inputs: readonly unknown[],
  everyMs?: number,
): Loaded<T> {
  const [state, setState] = useState<{ data?: T; error?: string }>({});
  const job = useRef({ load, everyMs, running: false, again: false, ended: false, timer: 0 }).current;
  Object.assign(job, { load, everyMs });

  async function reload(): Promise<void> {
    clearTimeout(job.timer);
    job.again = true;
    if (job.running) return;
    job.running = true;
    let isAway = false;
    while (job.again && !job.ended) {
      [job.again, isAway] = [false, false];
      try {
        setState({ data: await job.load() });
      } catch (error) {
        isAway = sentence(error) === AWAY;
        setState(({ data }) => ({ data, error: sentence(error) }));
      }
    }
    job.running = false;
    schedule(isAway ? RETRY_MS : job.everyMs);
  }
  function schedule(ms: number | undefined): void {
    if (ms && !job.ended) job.timer = window.setTimeout(() => (document.hidden ? schedule(ms) : reload()), ms);
  }

  useEffect(() => void reload(), inputs);
  useEffect(
    () => () => {
      job.ended = true;
      clearTimeout(job.timer);
    },
    [],
  );
  return { data: state.data, error: state.error, reload: () => void reload() };
}

/** `value`, once it has stayed the same for a moment. */
export function useSettled<T>(value: T, ms = 200): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), ms);
    return () => clearTimeout(timer);
  }, [value, ms]);
  return settled;
}

export interface Task {
  readonly busy: boolean;
  readonly error: string | undefined;
  run(work: () => unknown): Promise<void>;
}

/** What a user sets off. It does not run twice at once. Its failure is a toast, unless the caller shows it `inline`. */
export function useTask(inline?: 'inline'): Task {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const running = useRef(false);
  async function run(work: () => unknown): Promise<void> {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (error) {
      if (!inline) warn(error);
      setState({ busy: false, error: sentence(error) });
    }
    running.current = false;
  }
  return { busy: state.busy, error: state.error, run };
}

// Keeps the service running: whenever it exits unasked, it is restarted with exponential backoff.

import { EventEmitter, once } from 'node:events';
import type { Child, ChildEvents } from './child.ts';
import type { ServiceReport, ServiceStatus, Start, StartFailure } from './protocol.ts';

const FIRST_DELAY_MS = 1000;
const LONGEST_DELAY_MS = 60_000;
/** Longer than the default `shutdown_timeout`. */
const STOP_MS = 70_000;
/** One crash is not worth the user's attention. */
const CRASHES_TO_TELL = 3;

export type ServiceState =
  { readonly status: ServiceStatus } | { readonly failure: StartFailure } | { readonly starting: true };

export class Supervisor extends EventEmitter<{ state: []; moved: []; exit: [] }> {
  state: ServiceState = { starting: true };
  #child: Child | undefined;
  #wanted = false;
  #failures = 0;
  #startedAt = 0;
  #retry: NodeJS.Timeout | undefined;
  /** The restart or stop in progress. The next one waits for it. */
  #turn = Promise.resolve();

  constructor(
    readonly startChild: (events: ChildEvents) => Child,
    readonly settings: Omit<Start, 'repair'>,
  ) {
    super();
  }

  /** Starts the service, after stopping the one that is running. */
  start(repair = false): Promise<void> {
    this.#turn = this.stop().then(() => {
      [this.#wanted, this.#failures] = [true, 0];
      this.#become({ starting: true });
      this.#launch(repair);
    });
    return this.#turn;
  }

  /** Lets mail under way finish. */
  stop(): Promise<void> {
    this.#turn = this.#turn.then(() => {
      this.#wanted = false;
      clearTimeout(this.#retry);
      return this.#end();
    });
    return this.#turn;
  }

  pause(pause: boolean): void {
    this.#child?.send({ pause });
  }

  async #end(): Promise<void> {
    const child = this.#child;
    if (!child) return;
    const killTimer = setTimeout(() => child.kill(), STOP_MS);
    const exited = once(this, 'exit');
    child.send({ stop: true });
    await exited;
    clearTimeout(killTimer);
  }

  #launch(repair: boolean): void {
    this.#startedAt = performance.now();
    this.#child = this.startChild({ onReport: (report) => this.#receive(report), onExit: () => this.#exited() });
    this.#child.send({ start: { ...this.settings, repair } });
  }

  #receive(report: ServiceReport): void {
    if ('moved' in report) this.emit('moved');
    else this.#become(report);
    // A service that failed to start waits to be stopped, since a message posted just before an exit may be lost.
    if ('failure' in report) void this.#end();
  }

  #exited(): void {
    this.#child = undefined;
    this.emit('exit');
    if (!this.#wanted) return;
    if (performance.now() - this.#startedAt > LONGEST_DELAY_MS) this.#failures = 0;
    const delay = Math.min(LONGEST_DELAY_MS, FIRST_DELAY_MS * 2 ** this.#failures++);
    this.#retry = setTimeout(() => this.#launch(false), delay);
    if ('failure' in this.state) return;
    const failure = { cause: 'the service keeps stopping; its log may say why', damaged: false };
    this.#become(this.#failures < CRASHES_TO_TELL ? { starting: true } : { failure });
  }

  #become(state: ServiceState): void {
    this.state = state;
    this.emit('state');
  }
}

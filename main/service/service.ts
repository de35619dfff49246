// Starts, reloads and stops the service. It owns the pipeline, the listeners and the watchers.

import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { formatProblem } from '../../core/config/directive.ts';
import { listeners, logLevel, shutdownTimeout, socketMode } from '../../core/settings/service.ts';
import { Logins } from '../accounts/logins.ts';
import { closePipeline, openPipeline, type Pipeline } from '../filter/pipeline.ts';
import type { BoundListener } from '../listeners/listener.ts';
import { Watchers } from '../mailbox/watch/watchers.ts';
import { bind } from '../net/bind.ts';
import { isLocal } from '../net/endpoint.ts';
import { causeOf, UserError } from '../program/user-error.ts';
import { errorsIn, loadSettings, loadSite, type Settings } from '../site/site.ts';
import { LISTENERS, wantedListeners } from './listeners.ts';

function announce(settings: Settings, log: Logger): void {
  log.level = settings.get(logLevel);
  for (const problem of settings.site.problems)
    log[problem.severity === 'error' ? 'warn' : 'debug'](formatProblem(problem));
}

export class Service {
  readonly events = new EventEmitter<{ pause: [] }>();
  readonly listeners: BoundListener[] = [];
  readonly #watchers: Watchers;
  /** The reload in progress. The next reload, or the stop, waits for it. */
  #turn: Promise<unknown> = Promise.resolve();

  /** Throws UserError, and leaves nothing open, if it cannot start. */
  static async start(home: string, log: Logger): Promise<Service> {
    const settings = loadSettings({ home });
    announce(settings, log);
    const service = new Service(await openPipeline(settings, log));
    try {
      await service.#open();
      return service;
    } catch (error) {
      await service.stop();
      throw error;
    }
  }

  private constructor(readonly pipeline: Pipeline) {
    this.#watchers = new Watchers(pipeline);
  }

  /** The links that sign the owner in to the GUI, one for each web listener. See `Listener.link`. */
  guiLinks(once = false): string[] {
    return this.listeners.flatMap(({ listener, endpoint }) => listener.link?.(endpoint, once) ?? []);
  }

  setPaused(paused: boolean): void {
    if (!this.pipeline.store.switches.set('paused', paused)) return;
    this.pipeline.log.info(paused ? 'paused' : 'resumed');
    this.events.emit('pause');
  }

  /** Reads the settings and rules again. Throws UserError if they have new faults: then the old ones stay. */
  applySettings(): Promise<void> {
    const done = this.#turn.then(() => this.#reload());
    this.#turn = done.catch((error: unknown) =>
      this.pipeline.log.error({ cause: causeOf(error) }, 'not reloaded: the old settings stay'),
    );
    return done;
  }

  /** Lets the messages under way finish, for up to `shutdown_timeout`. */
  async stop(): Promise<void> {
    await this.#turn;
    const timeout = sleep(this.pipeline.settings.get(shutdownTimeout) * 1000, 'late', { ref: false });
    const drained = Promise.all(this.listeners.map(({ listener }) => listener.close())).then(() =>
      this.#watchers.stop(),
    );
    if ((await Promise.race([drained, timeout])) === 'late')
      this.pipeline.log.warn('stopping with clients still connected');
    await closePipeline(this.pipeline);
  }

  async #open(): Promise<void> {
    const { settings, users, store } = this.pipeline;
    const logins = new Logins(users, store.accounts);
    const parts = { ...this.pipeline, logins, watchers: this.#watchers, controls: this };
    for (const { name, endpoint: wanted } of wantedListeners(settings.config)) {
      const listener = await (await LISTENERS[name].load())(parts, { local: isLocal(wanted) });
      const endpoint = await bind(name, listener.server, wanted, settings.get(socketMode));
      this.listeners.push({ name, endpoint, listener });
    }
    this.#watchers.start();
  }

  async #reload(): Promise<void> {
    const { settings, store, filter, log } = this.pipeline;
    const site = loadSite({ home: settings.home });
    // A fault that the service already runs with must not block every later change.
    const known = new Set(errorsIn(settings.site.problems).map(({ file, message }) => `${file} ${message}`));
    const fresh = errorsIn(site.problems).filter(({ file, message }) => !known.has(`${file} ${message}`));
    if (fresh.length > 0) throw new UserError(fresh.map(formatProblem).join('; '));
    const steps = [];
    for (const { listener } of this.listeners) steps.push(await listener.prepareReload?.(site.config));
    if (!isDeepStrictEqual(site.config.get(listeners), settings.get(listeners)))
      log.warn('changes to "listen" take effect at the next start');
    settings.site = site;
    store.noteReload(site.config);
    filter.reload();
    for (const step of steps) step?.();
    announce(settings, log);
    log.info('reloaded');
  }
}

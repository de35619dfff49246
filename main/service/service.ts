// Starts, reloads and stops the service. It owns the store, the pipeline, the listeners and the watchers.

import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { Config } from '../../core/config/config.ts';
import { formatProblem, type Problem } from '../../core/config/directive.ts';
import { type Listen, listeners, logLevel, shutdownTimeout, socketMode } from '../../core/settings/service.ts';
import { Watchers } from '../imap/watchers.ts';
import { openStore, type Store } from '../store/store.ts';
import { causeOf, UserError } from '../user-error.ts';
import { bind } from './bind.ts';
import { endpointOf, isLocal } from './endpoint.ts';
import { Pause } from './pause.ts';
import { Pipeline } from './pipeline.ts';
import { loadSite, type Site } from './site.ts';
import type { Controls, Listener } from './way-in.ts';
import { USUAL_LISTENERS, WAYS_IN } from './ways-in.ts';

function errorsOf({ problems }: Site): Problem[] {
  return problems.filter(({ severity }) => severity === 'error');
}

export class Service implements Controls {
  readonly pipeline: Pipeline;
  readonly pause: Pause;
  readonly listeners: Listener[] = [];
  readonly watchers: Watchers = new Watchers(this);
  #site: Site;
  /** Reloads and the stop take turns. */
  #turn: Promise<unknown> = Promise.resolve();

  /** Throws UserError, and leaves nothing open, if it cannot start. */
  static async start(home: string, log: Logger): Promise<Service> {
    const site = loadSite({ home });
    const store = await openStore(home, site.config, log);
    let service: Service | undefined;
    try {
      service = new Service(home, site, store, log);
      const named = service.config.get(listeners);
      for (const listen of named.length > 0 ? named : USUAL_LISTENERS) await service.#open(listen);
      service.watchers.start();
      return service;
    } catch (error) {
      await (service ? service.stop() : store.close());
      throw error;
    }
  }

  private constructor(
    readonly home: string,
    site: Site,
    readonly store: Store,
    readonly log: Logger,
  ) {
    this.#site = site;
    this.#announce();
    this.pipeline = new Pipeline(home, site, store, log);
    this.pause = new Pause(store.db, () => {
      log.info(this.pause.active ? 'paused' : 'resumed');
      this.events.emit('pause');
    });
  }

  get site(): Site {
    return this.#site;
  }

  get events(): Pipeline['events'] {
    return this.pipeline.events;
  }

  /** Signs the owner in to the GUI, if it is served. */
  get guiUrl(): string | undefined {
    return this.listeners.map(({ wayIn, endpoint }) => wayIn.link?.(endpoint)).find(Boolean);
  }

  get config(): Config {
    return this.#site.config;
  }

  applySettings(): Promise<void> {
    const done = this.#turn.then(() => this.#reload());
    this.#turn = done.catch((error: unknown) =>
      this.log.error({ cause: causeOf(error) }, 'not reloaded: the old settings stay'),
    );
    return done;
  }

  /** As `applySettings`, but false if they have new faults. */
  reload(): Promise<boolean> {
    return this.applySettings().then(
      () => true,
      () => false,
    );
  }

  /** Lets the messages under way finish, for up to `shutdown_timeout`. */
  async stop(): Promise<void> {
    await this.#turn;
    const patience = sleep(this.config.get(shutdownTimeout) * 1000, 'late', { ref: false });
    const drained = Promise.all(this.listeners.map(({ wayIn }) => wayIn.close())).then(() => this.watchers.stop());
    if ((await Promise.race([drained, patience])) === 'late') this.log.warn('stopping with clients still connected');
    await this.pipeline.close();
    await this.store.close();
  }

  #announce(): void {
    this.log.level = this.config.get(logLevel);
    for (const problem of this.#site.problems)
      this.log[problem.severity === 'error' ? 'warn' : 'debug'](formatProblem(problem));
  }

  async #open({ name, address }: Listen): Promise<void> {
    const row = WAYS_IN[name];
    const wanted = endpointOf(address ?? { host: '127.0.0.1', port: row.usualPort });
    const wayIn = await (await row.load())(this, { local: isLocal(wanted) });
    const endpoint = await bind(name, wayIn.server, wanted, this.config.get(socketMode));
    this.listeners.push({ name, endpoint, wayIn });
  }

  async #reload(): Promise<void> {
    const site = loadSite({ home: this.home });
    // A fault that the service already runs with must not block every later change.
    const known = new Set(errorsOf(this.#site).map(({ file, message }) => `${file} ${message}`));
    const fresh = errorsOf(site).filter(({ file, message }) => !known.has(`${file} ${message}`));
    if (fresh.length > 0) throw new UserError(fresh.map(formatProblem).join('; '));
    const steps = [];
    for (const { wayIn } of this.listeners) steps.push(await wayIn.prepareReload?.(site.config));
    if (!isDeepStrictEqual(site.config.get(listeners), this.config.get(listeners)))
      this.log.warn('changes to "listen" take effect at the next start');
    this.#site = site;
    this.store.noteReload(site.config);
    this.pipeline.reload(site);
    for (const step of steps) step?.();
    this.#announce();
    this.log.info('reloaded');
  }
}

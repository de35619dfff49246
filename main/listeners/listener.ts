// What the service gives a way in, and what it wants back.

import type { Server } from 'node:net';
import type { Logger } from 'pino';
import type { Config } from '../../core/config/config.ts';
import type { Pipeline } from '../filter/pipeline.ts';
import type { Watchers } from '../mailbox/watch/watchers.ts';
import type { Endpoint } from '../net/endpoint.ts';
import type { Site } from '../site/site.ts';
import type { Pause } from '../store/sqlite/switches.ts';
import type { Store } from '../store/store.ts';

export interface Context {
  readonly home: string;
  /** The site's settings. Read it at each use: a reload replaces it. */
  readonly config: Config;
  readonly log: Logger;
  readonly store: Store;
  readonly pipeline: Pipeline;
  readonly watchers: Watchers;
}

export interface Listener {
  readonly name: string;
  readonly endpoint: Endpoint;
  readonly wayIn: WayIn;
}

/** What the GUI needs besides, since it shows and steers the service. */
export interface Controls extends Context {
  readonly site: Site;
  readonly listeners: readonly Listener[];
  readonly pause: Pause;
  /** Reads the settings and rules again. Throws UserError if they have new faults: then the old ones stay. */
  applySettings(): Promise<void>;
}

export interface Binding {
  /** False if other machines can connect. */
  readonly local: boolean;
}

export interface WayIn {
  /** Not yet listening: the service binds it. */
  readonly server: Server;
  /** Throws UserError if it cannot work with `config`. Otherwise gives the step that puts `config` to use. */
  prepareReload?(config: Config): Promise<() => void>;
  /** An address that signs in whoever opens it; with `once`, only the first, and only for a few minutes. */
  link?(endpoint: Endpoint, once?: boolean): string | undefined;
  /** Takes no more clients, and resolves when work under way is done. The service bounds the wait. */
  close(): Promise<void>;
}

/** Throws UserError for settings that it cannot work with. */
export type OpenWayIn = (context: Controls, binding: Binding) => Promise<WayIn>;

// What the service gives a way in, and what it wants back.

import type { Server } from 'node:net';
import type { Logger } from 'pino';
import type { Config } from '../../core/config/config.ts';
import type { Watchers } from '../imap/watchers.ts';
import type { Store } from '../store/store.ts';
import type { Pipeline } from './pipeline.ts';

export interface Context {
  readonly home: string;
  /** The site's settings. Read it at each use: a reload replaces it. */
  readonly config: Config;
  readonly log: Logger;
  readonly store: Store;
  readonly pipeline: Pipeline;
  readonly watchers: Watchers;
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
  /** Takes no more clients, and resolves when work under way is done. The service bounds the wait. */
  close(): Promise<void>;
}

/** Throws UserError for settings that it cannot work with. */
export type OpenWayIn = (context: Context, binding: Binding) => Promise<WayIn>;

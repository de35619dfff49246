// The contract between the service and a listener. Each listener declares which parts it takes (see `Uses`), and
// `service/listeners.ts` hands them over.

import type { Server } from 'node:net';
import type { Config } from '../../core/config/config.ts';
import type { Endpoint } from '../net/endpoint.ts';

export interface BoundListener {
  readonly name: string;
  readonly endpoint: Endpoint;
  readonly listener: Listener;
}

export interface Binding {
  /** False if other machines can connect. */
  readonly local: boolean;
}

export interface Listener {
  /** Not yet listening: the service binds it. */
  readonly server: Server;
  /** Throws UserError if it cannot work with `config`. Otherwise gives a function that puts `config` to use. */
  prepareReload?(config: Config): Promise<() => void>;
  /** A URL that signs in whoever opens it. With `once` it works a single time, and only for a few minutes. */
  link?(endpoint: Endpoint, once?: boolean): string | undefined;
  /** Takes no more clients, and resolves when work under way is done. The service bounds the wait. */
  close(): Promise<void>;
}

/** Throws UserError for settings that it cannot work with. */
export type OpenListener<Parts> = (parts: Parts, binding: Binding) => Promise<Listener>;

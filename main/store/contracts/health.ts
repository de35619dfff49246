// Tracks whether the servers behind the store (Redis, SQL, LDAP) answer, and logs each change once.

import type { Database } from 'better-sqlite3';
import { causeOf } from '../../program/user-error.ts';

export interface BackendState {
  readonly name: 'Redis' | 'SQL' | 'LDAP';
  /** The server's address without any credentials, safe to show. */
  readonly address: string;
  readonly up: boolean;
  /** When it last came up or went down, in milliseconds since 1970. */
  readonly since: number;
  readonly cause?: string;
}

/** The part of pino's logger that the store uses. */
export interface StoreLog {
  info(message: string): void;
  warn(message: string): void;
}

const onTerminal = (message: string): void => console.error(`sluice: ${message.replace(/\p{Cc}/gu, ' ')}`);

export class Health {
  #state: BackendState;
  #log: StoreLog = { info: onTerminal, warn: onTerminal };
  #tried = false;

  /**
   * `meanwhile` tells the log's reader what applies while the server is down. With `db`, the time of the last change
   * survives a restart. Without `log`, changes go to standard error.
   */
  constructor(
    name: BackendState['name'],
    address: string,
    readonly meanwhile: string,
    readonly db?: Database,
  ) {
    this.#state = { name, address, up: true, since: Date.now() };
  }

  get state(): BackendState {
    return this.#state;
  }

  logTo(log: StoreLog): void {
    this.#log = log;
  }

  warn(message: string): void {
    this.#log.warn(message);
  }

  succeeded(): void {
    this.#become(true);
  }

  failed(error: unknown): void {
    // A connection that tried both IPv4 and IPv6 fails with a code and no message.
    this.#become(false, causeOf(error) || (error as NodeJS.ErrnoException).code);
  }

  #become(up: boolean, cause?: string): void {
    const changed = up !== this.#state.up;
    if (!changed && this.#tried) return;
    this.#tried = true;
    this.#state = { ...this.#state, up, cause, since: this.#remember(up) ?? Date.now() };
    if (changed) this.#announce();
  }

  #announce(): void {
    const { name, address, up, cause } = this.#state;
    if (up) this.#log.info(`${name} at ${address} is back`);
    else this.#log.warn(`${name} at ${address} is down (${cause}); ${this.meanwhile}`);
  }

  #remember(up: boolean): number | undefined {
    try {
      return this.db
        ?.prepare<unknown[], number>(
          `INSERT INTO backends VALUES (?, ?, ?)
           ON CONFLICT DO UPDATE SET since = iif(up = excluded.up, since, excluded.since), up = excluded.up
           RETURNING since`,
        )
        .pluck()
        .get(`${this.#state.name} ${this.#state.address}`, Number(up), Date.now());
    } catch {
      return undefined; // A full disk must not hide the news.
    }
  }
}

/** Bounds a whole operation, since drivers time out only single steps, or nothing. */
export function withDeadline<T>(work: Promise<T>, timeoutMs: number): Promise<T> {
  let timer: NodeJS.Timeout;
  const deadline = new Promise<never>((_, reject) => {
    // If our own event loop stalled, the answer may be waiting in the socket. setImmediate lets it be read first.
    timer = setTimeout(() => setImmediate(reject, new Error(`no answer in ${timeoutMs / 1000} s`)), timeoutMs);
  });
  return Promise.race([work, deadline]).finally(() => clearTimeout(timer));
}

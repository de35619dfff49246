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

export interface Reporting {
  /** Keeps the time of the last change across restarts. */
  readonly db?: Database;
  /** The default is standard error. */
  readonly log?: StoreLog;
}

/** For a caller that reports a server's failure itself. */
export const NO_LOG: StoreLog = { info() {}, warn() {} };

const onTerminal = (message: string): void => console.error(`sluice: ${message.replace(/\p{Cc}/gu, ' ')}`);

export class Health {
  #state: BackendState;
  readonly log: StoreLog;
  #tried = false;

  /** `meanwhile` is added to the log's warning, and says what applies while the server is down. */
  constructor(
    name: BackendState['name'],
    address: string,
    readonly meanwhile: string,
    readonly reporting: Reporting = {},
  ) {
    this.#state = { name, address, up: true, since: Date.now() };
    this.log = reporting.log ?? { info: onTerminal, warn: onTerminal };
  }

  get state(): BackendState {
    return this.#state;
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
    if (!changed) return;
    const { name, address } = this.#state;
    if (up) this.log.info(`${name} at ${address} is back`);
    else this.log.warn(`${name} at ${address} is down (${cause}); ${this.meanwhile}`);
  }

  #remember(up: boolean): number | undefined {
    try {
      return this.reporting.db
        ?.prepare<unknown[], number>(
          `INSERT INTO backends VALUES (?, ?, ?)
           ON CONFLICT DO UPDATE SET since = iif(up = excluded.up, since, excluded.since), up = excluded.up
           RETURNING since`,
        )
        .pluck()
        .get(`${this.#state.name} ${this.#state.address}`, Number(up), Date.now());
    } catch {
      return undefined; // A full disk must not keep the change out of the log.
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

// Slows the guessing of passwords. `Logins` asks `retryAfter` before it tries a login, and reports how it went.
// A try that was refused here, or that failed because the server was down, is not reported.

import { LRUCache } from 'lru-cache';
import { networkOf } from '../net/endpoint.ts';

/**
 * How many failures cause no wait: for one name from one client, for any name from one client, and for one name from
 * anywhere.
 */
const FREE = { pair: 5, client: 20, name: 50 };
const FIRST_WAIT_MS = 5000;
const LONGEST_WAIT_MS = 900_000;
const FORGET_MS = 3_600_000;
const MAX_ENTRIES = 20_000;
const MAX_NAME_LENGTH = 256;

function keysOf(client: string, login: string): Record<keyof typeof FREE, string> {
  const [network, name] = [networkOf(client), login.slice(0, MAX_NAME_LENGTH).toLowerCase()];
  return { pair: `pair ${network} ${name}`, client: `client ${network}`, name: `name ${name}` };
}

export class LoginThrottle {
  readonly #failures = new LRUCache<string, { count: number; at: number }>({ max: MAX_ENTRIES });
  /** The pairs of client and name that have logged in before. Guesses by others must not lock them out. */
  readonly #proven = new LRUCache<string, true>({ max: MAX_ENTRIES });

  /** `now` is a monotonic clock in milliseconds, since a wall clock that steps back would prolong each wait. */
  constructor(readonly now = (): number => performance.now()) {}

  /** The seconds that the client must wait, or 0 if it may try now. */
  retryAfter(client: string, login: string): number {
    const keys = keysOf(client, login);
    const kinds = this.#proven.has(keys.pair) ? (['pair'] as const) : (['pair', 'client', 'name'] as const);
    const waits = kinds.map((kind) => {
      const { count, at } = this.#recent(keys[kind]);
      if (count < FREE[kind]) return 0;
      const wait = Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** (count - FREE[kind]));
      return wait - Math.max(0, this.now() - at);
    });
    return Math.ceil(Math.max(0, ...waits) / 1000);
  }

  failed(client: string, login: string): void {
    for (const key of Object.values(keysOf(client, login)))
      this.#failures.set(key, { count: this.#recent(key).count + 1, at: this.now() });
  }

  succeeded(client: string, login: string): void {
    const { pair } = keysOf(client, login);
    this.#failures.delete(pair);
    this.#proven.set(pair, true);
  }

  #recent(key: string): { count: number; at: number } {
    const entry = this.#failures.get(key);
    return entry && this.now() - entry.at < FORGET_MS ? entry : { count: 0, at: 0 };
  }
}

// A caching resolver for one thread. Scans that want the same answer at the same time share one query.

import { Resolver as SystemResolver } from 'node:dns/promises';
import { LRUCache } from 'lru-cache';
import {
  type Answer,
  NO_ANSWER,
  type Query,
  type RecordType,
  type Resolver,
} from '../../core/checks/network/services.ts';
import { Pacing } from './pacing.ts';

const MAX_CACHED = 10_000;
/** In characters. Larger answers are not kept, so that the cache has a bound in bytes too. */
const MAX_CACHED_SIZE = 2048;
const MAX_NOTICES = 1000;

// In seconds. Node reports a TTL only for addresses. A negative answer is kept briefly: block lists grow by the minute.
const MAX_TTL = 3600;
const UNKNOWN_TTL = 300;
const MISS_TTL = 60;

const CODES: Readonly<Record<string, Answer['code']>> = {
  ENODATA: 'NOERROR',
  ENOTFOUND: 'NXDOMAIN',
  EFORMERR: 'FORMERR',
  ESERVFAIL: 'SERVFAIL',
  ENOTIMP: 'NOTIMP',
  EREFUSED: 'REFUSED',
};

async function fetchRecords(
  system: SystemResolver,
  name: string,
  type: RecordType,
): Promise<{ records: string[]; ttl: number }> {
  if (type === 'A' || type === 'AAAA') {
    const found = await (type === 'A' ? system.resolve4(name, { ttl: true }) : system.resolve6(name, { ttl: true }));
    return { records: found.map(({ address }) => address), ttl: Math.min(MAX_TTL, ...found.map(({ ttl }) => ttl)) };
  }
  let records: string[];
  if (type === 'TXT') records = (await system.resolveTxt(name)).map((strings) => strings.join(''));
  else if (type === 'MX')
    records = (await system.resolveMx(name)).map(({ priority, exchange }) => `${priority} ${exchange}`);
  else {
    const found: unknown[] = [await system.resolve(name, type)].flat();
    records = found.map((record) =>
      typeof record === 'string' ? record.toLowerCase() : Object.values(record as object).join(' '),
    );
  }
  return { records, ttl: UNKNOWN_TTL };
}

interface PendingQuery {
  readonly answer: Promise<Answer>;
  /** How many scans are waiting for it. */
  wanted: number;
}

export class CachingResolver implements Resolver {
  readonly pacing = new Pacing();
  readonly #cache = new LRUCache<string, { answer: Answer; expiresAt: number }>({ max: MAX_CACHED });
  readonly #pending = new Map<string, PendingQuery>();
  readonly #blockedUntil = new Map<string, number>();
  readonly #notified = new Set<string>();
  #system: SystemResolver;
  #servers: readonly string[];

  /** No `servers` means the system's. `now` is in milliseconds. */
  constructor(
    servers: readonly string[],
    public onNotice: (message: string) => void,
    readonly now: () => number = Date.now,
  ) {
    this.#servers = servers;
    this.#system = this.#connect();
  }

  #connect(): SystemResolver {
    // Retries go on for longer than any usual rbl_timeout, which is what ends the wait.
    const system = new SystemResolver({ timeout: 2000, tries: 5 });
    if (this.#servers.length > 0) system.setServers(this.#servers);
    return system;
  }

  /** Puts the next server first. While queries are pending it does nothing, and gives false. */
  rotate(): boolean {
    if (this.#pending.size > 0) return false;
    const [first, ...rest] = this.#servers.length > 0 ? this.#servers : this.#system.getServers();
    if (first !== undefined) this.#servers = [...rest, first];
    this.#system = this.#connect();
    return true;
  }

  query(name: string, type: RecordType): Query {
    const key = `${type} ${name}`;
    const cached = this.#cache.get(key);
    if (cached && cached.expiresAt > this.now()) return { answer: Promise.resolve(cached.answer), abandon() {} };
    const query = this.#pending.get(key) ?? { answer: this.#fetch(key, name, type), wanted: 0 };
    this.#pending.set(key, query);
    query.wanted++;
    return {
      answer: query.answer,
      abandon: () => {
        query.wanted--;
        this.#dropUnwanted();
      },
    };
  }

  /** Node can only cancel all queries at once. If left pending, they would keep a finished command from exiting. */
  #dropUnwanted(): void {
    for (const { wanted } of this.#pending.values()) if (wanted > 0) return;
    if (this.#pending.size === 0) return;
    this.#pending.clear();
    this.#system.cancel();
  }

  async #fetch(key: string, name: string, type: RecordType): Promise<Answer> {
    let answer: Answer;
    let ttl = MISS_TTL;
    try {
      const found = await fetchRecords(this.#system, name, type).finally(this.pacing.sent());
      answer = { code: 'NOERROR', records: found.records };
      ttl = found.ttl;
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (code === 'ECANCELLED') return NO_ANSWER;
      answer = { code: CODES[code] ?? 'NONE', records: [] };
    }
    this.#pending.delete(key);
    this.#dropUnwanted();
    if (answer.code === 'NOERROR' || answer.code === 'NXDOMAIN') this.#keep(key, answer, ttl);
    return answer;
  }

  #keep(key: string, answer: Answer, ttl: number): void {
    this.#cache.delete(key);
    if (answer.records.join().length <= MAX_CACHED_SIZE)
      this.#cache.set(key, { answer, expiresAt: this.now() + ttl * 1000 });
  }

  block(zone: string, seconds: number): void {
    this.#blockedUntil.set(zone, this.now() + seconds * 1000);
  }

  isBlocked(zone: string): boolean {
    return (this.#blockedUntil.get(zone) ?? 0) > this.now();
  }

  notify(message: string): void {
    if (this.#notified.has(message) || this.#notified.size >= MAX_NOTICES) return;
    this.#notified.add(message);
    this.onNotice(message);
  }
}

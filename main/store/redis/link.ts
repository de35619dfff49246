// The connection to Redis: one server, the master that sentinels name, or a cluster.
// Nothing is queued or sent twice. A call that fails marks Redis as down, and then calls fail at once until it is back.

import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import type { Config } from '../../../core/config/config.ts';
import { redisSentinelPassword, redisTimeout, redisTlsCa } from '../../../core/settings/redis.ts';
import type { RedisAddress } from '../../../core/settings/redis-url.ts';
import { UserError } from '../../program/user-error.ts';
import { Health, type Reporting, withDeadline } from '../contracts/health.ts';

const RETRY_MS = 250;
const LOST = 'the connection was lost';

/** The start of a Lua script: sets `now` to the server's time in milliseconds. */
export const LUA_NOW = "local clock = redis.call('TIME'); local now = clock[1] * 1000 + clock[2] / 1000";

type Argument = string | number | Buffer;

export class RedisDown extends UserError {}

function connect(address: RedisAddress, config: Config, timeoutMs: number): Redis | Cluster {
  const { kind, hosts, username, password, db, master } = address;
  const tls = address.tls ? { ca: config.get(redisTlsCa) } : undefined;
  const again = (): number => RETRY_MS;
  const each = {
    ...{ username, password, tls },
    connectTimeout: timeoutMs,
    // A connection that has silently died would otherwise never be replaced.
    socketTimeout: timeoutMs * 2,
    disconnectTimeout: 100,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
  } satisfies RedisOptions;
  if (kind === 'cluster')
    return new Cluster([...hosts], {
      // The offline queue stays on: without it, commands fail while the first connection to their node is being made.
      redisOptions: each,
      clusterRetryStrategy: again,
      // Never resend after a failover, since a script whose answer was lost may have run.
      retryDelayOnFailover: 0,
      slotsRefreshTimeout: timeoutMs,
      slotsRefreshInterval: 5000,
      // Keep the host name, since the TLS certificate is for the name and not for its address.
      dnsLookup: (host, done) => done(null, host),
    });
  const single = {
    ...each,
    db,
    enableOfflineQueue: false,
    retryStrategy: again,
    // After a failover the old master still answers, as a read-only replica.
    reconnectOnError: ({ message }: Error) => message.includes('READONLY'),
  };
  if (kind === 'single') return new Redis({ ...single, ...hosts[0] });
  return new Redis({
    ...single,
    name: master,
    sentinels: [...hosts],
    sentinelPassword: config.get(redisSentinelPassword),
    sentinelCommandTimeout: timeoutMs,
    sentinelRetryStrategy: again,
    sentinelTLS: tls,
    enableTLSForSentinelMode: address.tls,
    failoverDetector: true,
  });
}

export class RedisLink {
  readonly health: Health;
  readonly #client: Redis | Cluster;
  readonly #timeoutMs: number;
  readonly #scripts = new Map<string, string>();
  /** Why the connection failed. A command's own error says only that there is no connection. */
  #trouble: Error | undefined;
  #reviving = false;
  #closed = false;

  /** Resolves once Redis has answered or failed to, and never rejects. */
  static async open(address: RedisAddress, config: Config, reporting?: Reporting): Promise<RedisLink> {
    const link = new RedisLink(address, config, reporting);
    const ready = new Promise((resolve, reject) => link.#client.once('ready', resolve).once('error', reject));
    await withDeadline(ready, link.#timeoutMs).then(
      () => link.health.succeeded(),
      (error: unknown) => link.#failed(error),
    );
    return link;
  }

  private constructor(address: RedisAddress, config: Config, reporting?: Reporting) {
    this.health = new Health('Redis', address.shown, 'local limits and the last known prefs are in use', reporting);
    this.#timeoutMs = config.get(redisTimeout) * 1000;
    this.#client = connect(address, config, this.#timeoutMs);
    this.#client.on('ready', () => {
      this.#trouble = undefined;
    });
    this.#client.on('error', (error: Error & { lastNodeError?: Error; command?: { name: string } }) => {
      this.#trouble = error.lastNodeError ?? error;
      // ioredis would carry on in database 0, which may be another site's.
      if (error.command?.name === 'select') this.#client.disconnect(true);
    });
  }

  /** Runs commands under the timeout. Throws RedisDown if they fail, or Redis is already known to be down. */
  async run<T>(work: (client: Redis | Cluster) => Promise<T>): Promise<T> {
    try {
      if (this.health.state.up) return await this.#attempt(work);
    } catch (error) {
      this.#failed(error);
    }
    const { address, cause = LOST } = this.health.state;
    throw new RedisDown(`Redis at ${address} is down (${cause})`);
  }

  /** One round trip. All keys must have the same {tag}. Strings come back as buffers. */
  script<T>(lua: string, keys: readonly string[], args: readonly Argument[] = []): Promise<T> {
    const name = this.#scripts.get(lua) ?? `lua${createHash('sha1').update(lua).digest('hex')}`;
    if (!this.#scripts.has(lua)) this.#client.defineCommand(name, { lua });
    this.#scripts.set(lua, name);
    const commands = this.#client as unknown as Record<string, (...args: unknown[]) => Promise<T>>;
    return this.run(() => commands[`${name}Buffer`]?.(keys.length, keys, args) as Promise<T>);
  }

  /** The keys that match a glob, on every master. */
  async keys(pattern: string): Promise<string[]> {
    const found = new Set<string>();
    const masters = await this.run(async (client) => (client instanceof Cluster ? client.nodes('master') : [client]));
    for (const master of masters) {
      let cursor = '0';
      do {
        const [next, keys] = await this.run(() => master.scan(cursor, 'MATCH', pattern, 'COUNT', 2000));
        for (const key of keys) found.add(key);
        cursor = next;
      } while (cursor !== '0');
    }
    return [...found];
  }

  close(): void {
    this.#closed = true;
    this.#client.disconnect();
  }

  async #attempt<T>(work: (client: Redis | Cluster) => Promise<T>): Promise<T> {
    if (this.#client.status !== 'ready') throw new Error(LOST);
    return withDeadline(work(this.#client), this.#timeoutMs);
  }

  #failed(error: unknown): void {
    if (this.#closed) return;
    const isOffline = /enableOfflineQueue|maxRetriesPerRequest/.test(String(error));
    this.health.failed(this.#trouble ?? (isOffline ? new Error(LOST) : error));
    if (!this.#reviving) void this.#revive();
  }

  /**
   * Probes until Redis is back. The probe is a write, since a Redis that is full or has become a replica still answers
   * PING.
   */
  async #revive(): Promise<void> {
    this.#reviving = true;
    const write = (): Promise<unknown> => this.#attempt((client) => client.set('sluice:probe', 1, 'PX', 1000));
    do await sleep(RETRY_MS, undefined, { ref: false });
    while (!this.#closed && !(await write().catch(() => false)));
    this.#reviving = false;
    if (!this.#closed) this.health.succeeded();
  }
}

/** Makes a `catch` handler that falls back on `instead` while Redis is down, and rethrows other errors. */
export function ifDown<T>(instead: () => T): (error: unknown) => T {
  return (error) => {
    if (error instanceof RedisDown) return instead();
    throw error;
  };
}

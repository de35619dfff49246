// The parts of the store that `redis_url` replaces. Mail never depends on Redis: while it is down, the local tables are
// used.

import type { Config } from '../../../core/config/config.ts';
import type { RedisAddress } from '../../../core/settings/redis-url.ts';
import { causeOf } from '../../program/user-error.ts';
import type { StoreLog } from '../contracts/health.ts';
import type { BucketStore } from '../contracts/limits.ts';
import type { RetryMarks } from '../contracts/retry-marks.ts';
import type { LocalState } from '../sqlite/local-state.ts';
import { RedisBuckets } from './buckets.ts';
import { RedisContacts } from './contacts.ts';
import { copyContacts } from './copy.ts';
import { ifDown, RedisDown, RedisLink } from './link.ts';
import { SharedPrefs } from './prefs.ts';
import { Replica } from './replica.ts';
import { SharedContacts } from './shared-contacts.ts';

/** A change takes up to two of these intervals to reach another node: one to be pushed, and one to be pulled. */
const SYNC_MS = 200;

function sharedBuckets(redis: BucketStore, local: BucketStore): BucketStore {
  return {
    take: (buckets) => redis.take(buckets).catch(ifDown(() => local.take(buckets))),
    peek: (buckets) => redis.peek(buckets).catch(ifDown(() => local.peek(buckets))),
    list: () => redis.list(),
    put: (buckets) => redis.put(buckets),
  };
}

/** Retry marks are shared because, behind a load balancer, a sender's retry may reach another node. */
function sharedMarks(link: RedisLink, local: RetryMarks): RetryMarks {
  const named = (key: string): string => `sluice:retry:${key}`;
  return {
    has: async (key) =>
      (await local.has(key)) || (await link.run((client) => client.exists(named(key))).catch(ifDown(() => 0))) > 0,
    async add(keys, expiresAt) {
      const life = expiresAt - Date.now();
      if (life <= 0) return;
      await link
        .run((client) => Promise.all(keys.map((key) => client.set(named(key), '', 'PX', life))))
        .catch(ifDown(() => local.add(keys, expiresAt)));
    },
    async remove(keys) {
      await local.remove(keys);
      await link.run((client) => Promise.all(keys.map((key) => client.del(named(key))))).catch(ifDown(() => undefined));
    },
  };
}

/** Resolves once this node has caught up, or Redis has proved to be down. */
export async function openShared(address: RedisAddress, config: Config, local: LocalState, log?: StoreLog) {
  const link = await RedisLink.open(address, config, { db: local.db, log });
  const replica = new Replica(link, local);
  const contacts = new SharedContacts(new RedisContacts(link), local.contacts);
  let lastFault: string | undefined;
  function logFault(error: unknown): void {
    if (error instanceof RedisDown || causeOf(error) === lastFault) return;
    lastFault = causeOf(error);
    link.health.log.warn(`cannot keep in step with Redis: ${lastFault}`);
  }

  let [closed, timer]: [boolean, NodeJS.Timeout?] = [false];
  let turn = sync();
  async function sync(): Promise<void> {
    await replica
      .sync(() => copyContacts(local.contacts, contacts.redis))
      .then(() => contacts.catchUp())
      .catch(logFault);
    if (closed) return;
    timer = setTimeout(() => {
      turn = sync();
    }, SYNC_MS).unref();
  }
  await turn;

  return {
    health: link.health,
    state: {
      prefs: new SharedPrefs(link, local.prefs),
      buckets: sharedBuckets(new RedisBuckets(link), local.buckets),
      contacts,
      retryMarks: sharedMarks(link, local.retryMarks),
    },
    async close() {
      if (closed) return;
      closed = true;
      clearTimeout(timer);
      await turn;
      await replica.push().catch(logFault);
      link.close();
    },
  };
}

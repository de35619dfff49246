// Copies buckets and contacts from one store to another. No level or count in the target is lowered.

import type { Config } from '../../../core/config/config.ts';
import { merged } from '../../../core/limits/contacts.ts';
import type { RedisAddress } from '../../../core/settings/redis-url.ts';
import { NO_LOG } from '../contracts/health.ts';
import type { BucketStore, ContactStore } from '../contracts/limits.ts';
import { countRows, openDatabase } from '../sqlite/database.ts';
import { localState } from '../sqlite/local-state.ts';
import { RedisBuckets } from './buckets.ts';
import { RedisContacts } from './contacts.ts';
import { RedisLink } from './link.ts';
import { Replica } from './replica.ts';

/** Returns the number of buckets in the source. */
async function copyBuckets(from: BucketStore, to: BucketStore): Promise<number> {
  const levels = new Map((await to.list()).map(({ key, level }) => [key, level]));
  const buckets = await from.list();
  await to.put(buckets.filter(({ key, level }) => level > (levels.get(key) ?? 0)));
  return buckets.length;
}

/** Returns the number of users in the source. */
export async function copyContacts(from: ContactStore, to: ContactStore): Promise<number> {
  const users = [...(await from.list()).keys()];
  for (const user of users) {
    const [source, target] = [await from.read(user), await to.read(user)];
    if (source) await to.put(user, target ? merged(target, source) : source);
  }
  return users.length;
}

/** Copies all shared state between this node's database and Redis. Returns how many there are of each kind. */
export async function copyState(home: string, site: Config, address: RedisAddress, to: 'redis' | 'sqlite') {
  const local = localState(openDatabase(home));
  const link = await RedisLink.open(address, site, { log: NO_LOG });
  try {
    const replica = new Replica(link, local);
    const redis = { buckets: new RedisBuckets(link), contacts: new RedisContacts(link) };
    const [source, target] = to === 'redis' ? [local, redis] : [redis, local];
    const buckets = await copyBuckets(source.buckets, target.buckets);
    const contacts = await copyContacts(source.contacts, target.contacts);
    await (to === 'redis' ? replica.pushAll() : replica.pull(0));
    const rows = (table: string): number => countRows(local.db, table);
    return {
      buckets,
      contacts,
      prefs: rows('prefs'),
      lessons: rows('lessons'),
      correspondents: rows('correspondents'),
    };
  } finally {
    link.close();
    local.db.close();
  }
}

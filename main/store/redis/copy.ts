// Copies buckets and contacts from one store to another. No level or count in the target is lowered.

import { merged } from '../../../core/limits/contacts.ts';
import type { BucketStore, ContactStore } from '../contracts/limits.ts';

/** Gives how many there were. */
export async function copyBuckets(from: BucketStore, to: BucketStore): Promise<number> {
  const levels = new Map((await to.list()).map(({ key, level }) => [key, level]));
  const buckets = await from.list();
  await to.put(buckets.filter(({ key, level }) => level > (levels.get(key) ?? 0)));
  return buckets.length;
}

/** Gives the number of users. */
export async function copyContacts(from: ContactStore, to: ContactStore): Promise<number> {
  const users = [...(await from.list()).keys()];
  for (const user of users) {
    const [source, target] = [await from.read(user), await to.read(user)];
    if (source) await to.put(user, target ? merged(target, source) : source);
  }
  return users.length;
}

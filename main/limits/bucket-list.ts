import type { Config } from '../../core/config/config.ts';
import { waitFor } from '../../core/limits/bucket.ts';
import { nameOf } from '../../core/limits/bucket-keys.ts';
import { limits } from '../../core/settings/limits.ts';
import type { BucketStore } from '../store/contracts/limits.ts';

/** The buckets that are not empty, fullest first, for the `limits` command and the GUI. */
export async function listBuckets(site: Config, store: BucketStore) {
  const buckets = (await store.list()).flatMap((bucket) => {
    const name = nameOf(bucket.key);
    // The limit may have changed since the bucket was last filled.
    const limit = site.get(limits).get(name.type);
    return limit ? { ...bucket, ...name, ...limit, retryAfter: Math.ceil(waitFor(bucket.level, limit)) } : [];
  });
  return buckets.sort((a, b) => b.retryAfter - a.retryAfter || b.level / b.burst - a.level / a.burst);
}

// Counts a message in its leaky buckets, and says which one is full. If the store fails, mail is let through.

import type { Logger } from 'pino';
import { type KeyedLimit, nameOf } from '../../core/limits/bucket-keys.ts';
import type { BucketType } from '../../core/settings/limits.ts';
import { causeOf } from '../program/user-error.ts';
import type { TakeResult } from '../store/contracts/limits.ts';
import type { Measure } from '../store/sqlite/usage.ts';
import type { Store } from '../store/store.ts';

export interface LimitParts {
  readonly log: Logger;
  readonly store: Pick<Store, 'buckets' | 'contacts' | 'usage'>;
}

export interface FullBucket {
  readonly type: BucketType;
  readonly user: string;
  /** In whole seconds. */
  readonly retryAfter: number;
}

export interface Admission {
  /** Present if a bucket is full. Then none was filled. */
  readonly refusal?: FullBucket;
  /** Uncounts a message that did not go through: a sender who keeps retrying must not fill the buckets. */
  giveBack(buckets: readonly KeyedLimit[]): Promise<void>;
}

const NOTHING_TAKEN: TakeResult = { waits: [], async giveBack() {} };

/** Only logs a failure: a gap in the usage reports is no reason to fail mail. */
export function recordUsage({ store, log }: LimitParts, user: string, values: Partial<Record<Measure, number>>): void {
  try {
    store.usage.record(user, values);
  } catch (error) {
    log.error({ cause: causeOf(error) }, 'cannot record usage');
  }
}

/** The bucket with the longest wait, if any is full. The refusal is noted for the usage reports. */
function refusalOf(parts: LimitParts, buckets: readonly KeyedLimit[], waits: readonly number[]) {
  const longest = Math.max(0, ...waits);
  const fullest = longest > 0 && buckets[waits.indexOf(longest)];
  if (!fullest) return undefined;
  const { type, user } = nameOf(fullest.key);
  recordUsage(parts, user, { [type]: 1 });
  return { type, user, retryAfter: Math.ceil(longest) };
}

function failed<T>({ log }: LimitParts, instead: T): (error: unknown) => T {
  return (error) => {
    log.error({ cause: causeOf(error) }, 'cannot keep the rate limits');
    return instead;
  };
}

/** The bucket that would refuse a message now. */
export async function peekBuckets(parts: LimitParts, buckets: readonly KeyedLimit[]): Promise<FullBucket | undefined> {
  return refusalOf(parts, buckets, await parts.store.buckets.peek(buckets).catch(failed(parts, [])));
}

export async function fillBuckets(parts: LimitParts, named: readonly KeyedLimit[]): Promise<Admission> {
  // Two recipients can name the same bucket, as ann@ and ann+news@ do, and it must be filled only once.
  const distinct = (some: readonly KeyedLimit[]) => [...new Map(some.map((one) => [one.key, one])).values()];
  const buckets = distinct(named);
  const taken =
    buckets.length > 0 ? await parts.store.buckets.take(buckets).catch(failed(parts, NOTHING_TAKEN)) : NOTHING_TAKEN;
  const refusal = refusalOf(parts, buckets, taken.waits);
  return {
    refusal,
    async giveBack(some) {
      if (!refusal && some.length > 0) await taken.giveBack(distinct(some)).catch(failed(parts, undefined));
    },
  };
}

// Puts a message into its buckets, and words the refusal. A store that fails lets mail through.

import { type KeyedLimit, nameOf } from '../../core/limits/bucket-keys.ts';
import type { BucketType } from '../../core/settings/limits.ts';
import type { Context } from '../service/way-in.ts';
import { type Reply, reply } from '../smtp/reply.ts';
import type { Taking } from '../store/limits.ts';
import type { Measure } from '../store/sqlite/usage.ts';
import { causeOf } from '../user-error.ts';

export interface Admission {
  /** Present if a bucket is full. Then none was filled. */
  readonly refusal?: Reply;
  /** For a message that did not go through after all: a sender who keeps retrying must not fill the buckets. */
  giveBack(buckets: readonly KeyedLimit[]): Promise<void>;
}

const NOTHING_TAKEN: Taking = { waits: [], async giveBack() {} };

const WORDS: Readonly<Record<BucketType, string>> = {
  to: 'Too much mail for this recipient',
  to_ip: 'Too much mail for this recipient from your address',
  to_ip_from: 'Too much mail for this recipient from this sender',
  bounce_to: 'Too many bounces for this recipient',
  bounce_to_ip: 'Too many bounces for this recipient from your address',
  user: 'You are sending too much mail',
};

/** The reports can do without a figure; mail must not fail over one. */
export function recordUsage({ store, log }: Context, user: string, values: Partial<Record<Measure, number>>): void {
  try {
    store.usage.record(user, values);
  } catch (error) {
    log.error({ cause: causeOf(error) }, 'cannot record usage');
  }
}

function refusalOf(context: Context, buckets: readonly KeyedLimit[], waits: readonly number[]): Reply | undefined {
  const longest = Math.max(0, ...waits);
  const fullest = longest > 0 && buckets[waits.indexOf(longest)];
  if (!fullest) return undefined;
  const { type, user } = nameOf(fullest.key);
  recordUsage(context, user, { [type]: 1 });
  const seconds = Math.ceil(longest);
  const text = `Rate limit exceeded. ${WORDS[type]}; try again in ${seconds} second${seconds === 1 ? '' : 's'}`;
  return reply(451, '4.7.1', text, `the ${type} bucket of ${user} is full`);
}

function failed<T>({ log }: Context, instead: T): (error: unknown) => T {
  return (error) => {
    log.error({ cause: causeOf(error) }, 'cannot keep the rate limits');
    return instead;
  };
}

/** The refusal that a message would get now. */
export async function peekBuckets(context: Context, buckets: readonly KeyedLimit[]): Promise<Reply | undefined> {
  return refusalOf(context, buckets, await context.store.buckets.peek(buckets).catch(failed(context, [])));
}

export async function fillBuckets(context: Context, named: readonly KeyedLimit[]): Promise<Admission> {
  // ann@ and ann+news@ are one user.
  const distinct = (some: readonly KeyedLimit[]): KeyedLimit[] => [
    ...new Map(some.map((bucket) => [bucket.key, bucket])).values(),
  ];
  const buckets = distinct(named);
  const taking =
    buckets.length > 0
      ? await context.store.buckets.take(buckets).catch(failed(context, NOTHING_TAKEN))
      : NOTHING_TAKEN;
  const refusal = refusalOf(context, buckets, taking.waits);
  return {
    refusal,
    async giveBack(some) {
      if (!refusal && some.length > 0) await taking.giveBack(distinct(some)).catch(failed(context, undefined));
    },
  };
}

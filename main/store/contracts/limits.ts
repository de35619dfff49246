// What a store of buckets and contacts promises. Each call is atomic, among processes and among nodes.

import type { Bucket } from '../../../core/limits/bucket.ts';
import type { KeyedLimit } from '../../../core/limits/bucket-keys.ts';
import type { Plan, Snapshot, Tally } from '../../../core/limits/contacts.ts';

/** Its level is that of this moment. */
export type ListedBucket = KeyedLimit & Pick<Bucket, 'level'>;

export interface TakeResult {
  /** In seconds, for each bucket: how long until it has room. The message is in, if all are 0. */
  readonly waits: readonly number[];
  /** Takes the message out of these again. */
  giveBack(buckets: readonly KeyedLimit[]): Promise<void>;
}

export interface BucketStore {
  /** Puts a message into all of the buckets, or none. Their keys differ. */
  take(buckets: readonly KeyedLimit[]): Promise<TakeResult>;
  /** The waits, with no change. */
  peek(buckets: readonly KeyedLimit[]): Promise<readonly number[]>;
  /** Those that are not empty. */
  list(): Promise<ListedBucket[]>;
  /** Sets these levels. 0 empties a bucket. */
  put(buckets: readonly ListedBucket[]): Promise<void>;
}

/** Long enough for a slow upload; short enough that what a crashed node held comes free. */
export const HOLD_MS = 15 * 60_000;

export interface HoldResult extends Tally {
  /** `unsure`: full as far as this node knows, while the shared store is out of reach. */
  readonly outcome: 'known' | 'held' | 'full' | 'unsure';
}

/** A filter cannot forget, so a new recipient is only held, under a name for the message, until that is sent. */
export interface ContactStore {
  /** Full if the count and the other addresses that are held reach the cap. Renews all that `holder` holds. */
  hold(plan: Plan, address: string, holder: string): Promise<HoldResult>;
  /** Ends the holds of `holder`: on one address, or on all. */
  release(user: string, holder: string, address?: string): Promise<void>;
  /** Counts those that are new. With `holder` the mail is sent, and its holds end; without, adding stops at the cap. */
  add(plan: Plan, addresses: readonly string[], holder?: string): Promise<Tally & { readonly refused: number }>;
  /** Each user whose cycle is running. */
  list(): Promise<Map<string, Tally>>;
  read(user: string): Promise<Snapshot | undefined>;
  /** Replaces a user's cycle; without a snapshot, ends it. */
  put(user: string, snapshot?: Snapshot): Promise<void>;
}

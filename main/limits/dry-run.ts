// What a list of addresses would do to a user's cap on recipients. Nothing is changed.

import type { Config } from '../../core/config/config.ts';
import { Contacts, layoutFor, resetDateOf } from '../../core/limits/contacts.ts';
import { userName } from '../site/user-name.ts';
import type { Store } from '../store/store.ts';
import { readPlan } from './plans.ts';

/**
 * `count` is the recipients so far in this cycle, without the list.
 * With no cap, nothing is counted and every address is new.
 */
export interface DryRunReport {
  readonly user: string;
  readonly addresses: number;
  readonly new: number;
  readonly count: number;
  readonly cap: number | null;
  readonly over: number;
  readonly resets: string | null;
}

export function differentAddresses(listed: readonly string[]): string[] {
  return [...new Set(listed.map((address) => userName(address)))];
}

/** Addresses are only looked up, never added: a Bloom filter filled past its cap takes ever more of them for known. */
export async function dryRun(
  site: Config,
  store: Pick<Store, 'prefs' | 'contacts'>,
  user: string,
  listed: readonly string[],
): Promise<DryRunReport> {
  const different = differentAddresses(listed);
  const addresses = different.length;
  const plan = await readPlan(site, store, user);
  if (!plan) return { user, addresses, new: addresses, count: 0, cap: null, over: 0, resets: null };
  const stored = await store.contacts.read(user);
  const snapshot = stored ?? { count: 0, layout: layoutFor(plan, undefined, Date.now()), fields: [] };
  const [copy, { count, layout }, { cap }] = [new Contacts(snapshot), snapshot, plan];
  const fresh = different.filter((address) => !copy.has(address)).length;
  const over = Math.max(0, count + fresh - cap);
  return { user, addresses, new: fresh, count, cap, over, resets: resetDateOf(layout) };
}

// What a list of addresses would do to a user's cap on recipients. Nothing is changed.

import type { Config } from '../../core/config/config.ts';
import { Contacts, layoutFor, resetDateOf } from '../../core/limits/contacts.ts';
import { userName } from '../site/user-name.ts';
import type { Store } from '../store/store.ts';
import { readPlan } from './plans.ts';

/** `count` is the cycle's, without the list. With no cap, nothing is counted and every address is new. */
export interface Report {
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

/** The list is not put into the copy: filled past its cap, a filter would take more and more for known. */
export async function dryRun(
  site: Config,
  store: Pick<Store, 'prefs' | 'contacts'>,
  user: string,
  listed: readonly string[],
): Promise<Report> {
  const different = differentAddresses(listed);
  const addresses = different.length;
  const plan = await readPlan(site, store, user);
  if (!plan) return { user, addresses, new: addresses, count: 0, cap: null, over: 0, resets: null };
  const snapshot = (await store.contacts.read(user)) ?? {
    count: 0,
    layout: layoutFor(plan, undefined, Date.now()),
    fields: [],
  };
  const [copy, { count, layout }, { cap }] = [new Contacts(snapshot), snapshot, plan];
  const fresh = different.reduce((sum, address) => sum + Number(!copy.has(address)), 0);
  const over = Math.max(0, count + fresh - cap);
  return { user, addresses, new: fresh, count, cap, over, resets: resetDateOf(layout) };
}

import type { Config } from '../../core/config/config.ts';
import { type Plan, planOf } from '../../core/limits/contacts.ts';
import { withPrefs } from '../site/site.ts';
import { asSource } from '../store/contracts/prefs.ts';
import type { Store } from '../store/store.ts';

/** A user's cap, read from the stored prefs by a caller that has no `Users`. Undefined if there is none. */
export async function readPlan(site: Config, store: Pick<Store, 'prefs'>, user: string): Promise<Plan | undefined> {
  return planOf(withPrefs(site, (await store.prefs.layers(user)).map(asSource)).config, user);
}

import type { MailServer } from '../store/contracts/accounts.ts';
import { AccountStore } from '../store/sqlite/accounts.ts';
import type { Store } from '../store/store.ts';

/** The outgoing server of the account that a client's login names. `user` is whose prefs and limits apply. */
export async function submissionServerOf(
  store: Store,
  login: string,
): Promise<(MailServer & { readonly user: string }) | undefined> {
  const account = new AccountStore(store.db).find(login);
  return account?.smtp && { user: account.address, ...account.smtp };
}

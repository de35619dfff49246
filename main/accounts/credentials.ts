// What an account logs in with now: its password, or an access token that is fresh.

import { SignInNeeded } from '../imap/failure.ts';
import type { Host } from '../mailbox/mailbox.ts';
import type { Account, Credentials } from '../store/contracts/accounts.ts';
import { AccountStore } from '../store/sqlite/accounts.ts';
import { refresh } from './oauth.ts';
import { seal, unseal } from './secrets.ts';

const MARGIN_MS = 60_000;

/** `renew` is for a token that the server refused before its time. Throws SignInNeeded or UserError. */
export async function credentialsOf(host: Host, account: Account, renew = false): Promise<Credentials> {
  const { address, login, oauth } = account;
  const accounts = new AccountStore(host.store.db);
  const sealed = accounts.sealedSecret(address);
  if (!sealed) throw new SignInNeeded('the account was removed');
  const secret = unseal(host.home, address, sealed);
  if ('password' in secret) return { login, password: secret.password };
  if (!oauth || (!renew && secret.expiresAt > Date.now() + MARGIN_MS)) return { login, token: secret.accessToken };
  try {
    const tokens = await refresh(host.config, oauth, secret);
    accounts.replaceSecret(address, sealed, seal(host.home, address, tokens));
    return { login, token: tokens.accessToken };
  } catch (error) {
    // Another process may have rotated the token meanwhile.
    if (accounts.sealedSecret(address)?.equals(sealed) === false) return credentialsOf(host, account);
    throw error;
  }
}

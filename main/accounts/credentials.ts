// What an account logs in with now: its password, or an access token that is fresh.

import type { Uses } from '../filter/pipeline.ts';
import { SignInNeeded } from '../imap/failure.ts';
import type { Credentials } from '../net/mail-server.ts';
import type { Account } from '../store/contracts/accounts.ts';
import { refresh } from './oauth.ts';
import { seal, unseal } from './secrets.ts';

const MARGIN_MS = 60_000;

/** `renew` is for a token that the server refused before its time. Throws SignInNeeded or UserError. */
export async function credentialsOf(
  parts: Uses<never, 'accounts'>,
  account: Account,
  renew = false,
): Promise<Credentials> {
  const { address, login, oauth } = account;
  const [{ accounts }, { home, config }] = [parts.store, parts.settings];
  const sealed = accounts.sealedSecret(address);
  if (!sealed) throw new SignInNeeded('the account was removed');
  const secret = unseal(home, address, sealed);
  if ('password' in secret) return { login, password: secret.password };
  if (!oauth || (!renew && secret.expiresAt > Date.now() + MARGIN_MS)) return { login, token: secret.accessToken };
  try {
    const tokens = await refresh(config, oauth, secret);
    accounts.replaceSecret(address, sealed, seal(home, address, tokens));
    return { login, token: tokens.accessToken };
  } catch (error) {
    // Another process may have rotated the token meanwhile.
    if (accounts.sealedSecret(address)?.equals(sealed) === false) return credentialsOf(parts, account);
    throw error;
  }
}

// Gives what an account logs in with now: its password, or an access token that has not expired.
// A refresh token may work only once, and a provider may revoke the grant if it sees one twice (RFC 9700 §4.14.2).
// So an account's refreshes take turns under a lease, within a process and between the service and a command.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Uses } from '../filter/pipeline.ts';
import { SignInNeeded } from '../imap/failure.ts';
import type { Credentials } from '../net/mail-server.ts';
import { type Account, mailboxId } from '../store/contracts/accounts.ts';
import { REQUEST_MS, refresh } from './oauth.ts';
import { seal, unseal } from './secrets.ts';

const MARGIN_MS = 60_000;
const POLL_MS = 50;

/** `renew` refreshes a token that has not expired, because the server refused it. Throws SignInNeeded or UserError. */
export async function credentialsOf(
  parts: Uses<never, 'accounts' | 'mailboxState'>,
  { address, login, imap, oauth }: Account,
  renew = false,
): Promise<Credentials> {
  const [{ accounts }, { home, config }] = [parts.store, parts.settings];
  const state = parts.store.mailboxState(mailboxId(login, imap));
  const refused = renew ? accounts.sealedSecret(address) : undefined;
  for (; ; await sleep(POLL_MS)) {
    const sealed = accounts.sealedSecret(address);
    if (!sealed) throw new SignInNeeded('the account was removed');
    const secret = unseal(home, address, sealed);
    if ('password' in secret) return { login, password: secret.password };
    const usable = secret.expiresAt > Date.now() + MARGIN_MS && !refused?.equals(sealed);
    if (!oauth || usable) return { login, token: secret.accessToken };

    const release = state.lease('token refresh', 2 * REQUEST_MS, { due: 0 });
    if (!release) continue;
    const isCurrent = () => accounts.sealedSecret(address)?.equals(sealed);
    try {
      // Another process may have finished a refresh just before the lease was ours.
      if (!isCurrent()) continue;
      const tokens = await refresh(config, oauth, secret);
      accounts.replaceSecret(address, sealed, seal(home, address, tokens));
      return { login, token: tokens.accessToken };
    } catch (error) {
      // If the user has signed in anew meanwhile, the old token's failure does not matter.
      if (isCurrent()) throw error;
    } finally {
      release();
      state.patch('token refresh', { due: 0 });
    }
  }
}

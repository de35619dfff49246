// Completes an account from what the user typed, from the account as it was stored, and by discovering its servers.

import type { Config } from '../../core/config/config.ts';
import { oauthClientIds } from '../../core/settings/imap.ts';
import type { Uses } from '../filter/pipeline.ts';
import type { MailServer } from '../net/mail-server.ts';
import { UserError } from '../program/user-error.ts';
import { userName } from '../site/user-name.ts';
import type { Account, OAuthProvider } from '../store/contracts/accounts.ts';
import type { Store } from '../store/store.ts';
import { type Discovery, discover } from './discover.ts';
import { providerOfServer } from './providers.ts';

export interface Choices {
  readonly imap?: MailServer;
  readonly smtp?: MailServer;
  readonly login?: string;
  /** False means that the account logs in with a password. */
  readonly oauth?: OAuthProvider | false;
  readonly pin?: string;
  readonly smtpPin?: string;
  readonly junk?: string;
  /** False or empty means that unsure mail stays in the inbox. */
  readonly unsure?: string | false;
  readonly watch?: boolean;
  /** Another account of the same person, whose training this one is to share. False ends the sharing. */
  readonly shareTraining?: string | false;
}

/** Also accepts `Ann <ann@example.org>` and `mailto:ann@example.org`, as people paste them. Throws UserError. */
export function typedAddress(typed: string): string {
  const address = (/<(.*)>/.exec(typed)?.[1] ?? typed).trim().replace(/^mailto:/i, '');
  if (!/^[^\s\p{Cc}@$][^\s\p{Cc}]*$/u.test(address)) throw new UserError(`"${typed}" is no mail address`);
  return address;
}

function usualOAuth(config: Config, imap: MailServer): OAuthProvider | undefined {
  const { oauth, oauthOnly } = providerOfServer(imap) ?? {};
  return oauth && (oauthOnly || config.get(oauthClientIds).has(oauth)) ? oauth : undefined;
}

/** The address under which the shared training is stored; undefined if that is `address` itself. */
function sharingOf({ accounts }: Pick<Store, 'accounts'>, address: string, chosen: string | false): string | undefined {
  if (chosen === false) return undefined;
  const other = accounts.find(chosen);
  if (!other) throw new UserError(`there is no account ${chosen} to share training with`);
  const holder = other.sharesWith ?? other.address;
  return holder === address ? undefined : holder;
}

/** What `choices` leaves out is taken from the stored account if that has the same server, and is else looked up. */
export async function describeAccount(
  { settings: { config }, store }: Uses<never, 'accounts'>,
  address: string,
  choices: Choices,
): Promise<{ account: Account; found?: Discovery }> {
  const stored = store.accounts.get(userName(address));
  const { shareTraining } = choices;
  const sharesWith =
    shareTraining === undefined ? stored?.sharesWith : sharingOf(store, userName(address), shareTraining);
  const old = !choices.imap || choices.imap.host === stored?.imap.host ? stored : undefined;
  const found = choices.imap || old ? undefined : await discover(config, address);
  const imap = (choices.imap ?? old?.imap ?? found?.imap) as MailServer;
  const smtp = choices.smtp ?? old?.smtp ?? found?.smtp ?? providerOfServer(imap)?.smtp;
  const fingerprint = choices.pin ?? imap.fingerprint;
  const smtpPin = choices.smtpPin ?? (smtp?.host === imap.host ? choices.pin : undefined) ?? smtp?.fingerprint;
  const account = {
    address: userName(address),
    sharesWith,
    login: choices.login ?? old?.login ?? found?.login ?? address,
    imap: { ...imap, fingerprint },
    smtp: smtp && { ...smtp, fingerprint: smtpPin },
    oauth: (choices.oauth ?? (old ? old.oauth : usualOAuth(config, imap))) || undefined,
    junk: choices.junk ?? old?.junk,
    unsure: (choices.unsure ?? old?.unsure) || undefined,
    watch: choices.watch ?? old?.watch ?? true,
  };
  return { account, found };
}

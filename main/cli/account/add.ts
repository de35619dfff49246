import type { Config } from '../../../core/config/config.ts';
import { oauthClientIds } from '../../../core/config/settings/imap.ts';
import type { Account, MailServer, OAuthProvider } from '../../accounts/account.ts';
import { AccountStore } from '../../accounts/account-store.ts';
import { addAccount, withMailbox } from '../../accounts/accounts.ts';
import { discover } from '../../accounts/discover.ts';
import { signIn } from '../../accounts/oauth.ts';
import { providerOfServer } from '../../accounts/providers.ts';
import type { Host } from '../../imap/mailbox.ts';
import { finishSample, type SampleProgress } from '../../imap/sample.ts';
import { formatEndpoint } from '../../service/endpoint.ts';
import { userName } from '../../store/user-name.ts';
import { UserError } from '../../user-error.ts';
import { Progress } from '../progress.ts';
import { plural, printable } from '../terminal.ts';
import { readPassword, showSignIn } from './secret.ts';

export interface AddOptions {
  readonly imap?: MailServer;
  readonly smtp?: MailServer;
  readonly login?: string;
  readonly oauth?: OAuthProvider;
  readonly passwordStdin?: boolean;
  readonly pin?: string;
  readonly smtpPin?: string;
  readonly junk?: string;
  readonly watch?: boolean;
}

function usualOAuth(config: Config, imap: MailServer): OAuthProvider | undefined {
  const { oauth, oauthOnly } = providerOfServer(imap) ?? {};
  return oauth && (oauthOnly || config.get(oauthClientIds).has(oauth)) ? oauth : undefined;
}

/** What the flags leave out is as it was, for an account that is added again; or else is looked up. */
async function describe({ config, store }: Host, address: string, options: AddOptions): Promise<Account> {
  const stored = new AccountStore(store.db).list().find((account) => account.address === userName(address));
  const old = !options.imap || options.imap.host === stored?.imap.host ? stored : undefined;
  const found = options.imap || old ? undefined : await discover(config, address);
  if (found) console.error(printable(`Found the servers ${found.source}: ${formatEndpoint(found.imap)}`));
  const imap = (options.imap ?? old?.imap ?? found?.imap) as MailServer;
  const smtp = options.smtp ?? old?.smtp ?? found?.smtp ?? providerOfServer(imap)?.smtp;
  const fingerprint = options.pin ?? imap.fingerprint;
  const smtpPin = options.smtpPin ?? (smtp?.host === imap.host ? options.pin : undefined) ?? smtp?.fingerprint;
  return {
    address: userName(address),
    login: options.login ?? old?.login ?? found?.login ?? address,
    imap: { ...imap, fingerprint },
    smtp: smtp && { ...smtp, fingerprint: smtpPin },
    oauth: options.passwordStdin ? undefined : (options.oauth ?? (old ? old.oauth : usualOAuth(config, imap))),
    junk: options.junk ?? old?.junk,
    watch: options.watch ?? old?.watch ?? true,
  };
}

export async function add(host: Host, typed: string, options: AddOptions): Promise<void> {
  // As copied from a mail client, or from a web page.
  const address = (/<(.*)>/.exec(typed)?.[1] ?? typed).trim().replace(/^mailto:/i, '');
  if (!/^[^\s\p{Cc}@$][^\s\p{Cc}]*$/u.test(address)) throw new UserError(`"${typed}" is no mail address`);
  const account = await describe(host, address, options);
  const secret = account.oauth
    ? await signIn(host.config, account.oauth, account.login, showSignIn)
    : { password: await readPassword(printable(`Password for ${account.login} at ${account.imap.host}: `)) };
  await addAccount(host, account, secret);
  const filter = account.watch ? '"sluice serve" filters its new mail' : 'The proxy filters its new mail';
  console.log(`Added ${account.address}. ${filter}; "sluice sweep" goes through what is there already.`);

  const bar = new Progress();
  let last: SampleProgress | undefined;
  await withMailbox(host, account, (mailbox) =>
    finishSample(mailbox, (progress) => {
      last = progress;
      bar.update(progress.done / progress.total, `learning from ${progress.done} of ${progress.total} messages`);
    }),
  ).finally(() => bar.clear());
  if (!last?.total) return;
  const { junk, inbox, sent } = last.learned;
  console.log(`Learned from ${plural(junk, 'message')} in Junk, ${inbox} in the inbox and ${sent} in Sent.`);
}

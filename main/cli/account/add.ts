// `sluice account add`: finds the servers, signs in, stores the account, and learns from a sample of its mail.

import { type Choices, describeAccount, typedAddress } from '../../accounts/describe.ts';
import { signIn } from '../../accounts/oauth.ts';
import { withMailbox } from '../../mailbox/connect.ts';
import type { MailboxParts } from '../../mailbox/mailbox.ts';
import { addAccount } from '../../mailbox/setup/accounts.ts';
import { handOverTraining } from '../../mailbox/setup/sharing.ts';
import { finishSample, type SampleProgress } from '../../mailbox/training/sample.ts';
import { formatEndpoint } from '../../net/endpoint.ts';
import type { OAuthProvider } from '../../store/contracts/accounts.ts';
import { Progress } from '../parts/progress.ts';
import { plural, printable } from '../parts/terminal.ts';
import { readPassword, showSignIn } from './secret.ts';

export interface AddOptions extends Choices {
  readonly oauth?: OAuthProvider;
  readonly passwordStdin?: boolean;
}

export async function add(parts: MailboxParts, typed: string, options: AddOptions): Promise<void> {
  const choices = { ...options, oauth: options.passwordStdin ? (false as const) : options.oauth };
  const { account, found } = await describeAccount(parts, typedAddress(typed), choices);
  if (found) console.error(printable(`Found the servers ${found.source}: ${formatEndpoint(found.imap)}`));
  const secret = account.oauth
    ? await signIn(parts.settings.config, account.oauth, account.login, showSignIn)
    : { password: await readPassword(printable(`Password for ${account.login} at ${account.imap.host}: `)) };
  const others = parts.store.accounts.list();
  await addAccount(parts, account, secret);
  if (options.shareTraining === false) await handOverTraining(parts.store, account.address);
  const filter = account.watch ? '"sluice serve" filters its new mail' : 'The proxy filters its new mail';
  console.log(`Added ${account.address}. ${filter}; "sluice sweep" goes through what is there already.`);
  const [first] = others;
  const isNew = !others.some(({ address }) => address === account.address);
  if (account.sharesWith) console.log(`It shares its training with ${account.sharesWith}.`);
  else if (first && isNew && options.shareTraining === undefined) {
    const other = others.length === 1 ? first.address : 'ACCOUNT';
    console.log(
      `If ${others.length === 1 ? other : 'another account'} is the same person's, let them learn together: sluice account add ${account.address} --share-training ${other}`,
    );
  }

  const bar = new Progress();
  let last: SampleProgress | undefined;
  await withMailbox(parts, account, (mailbox) =>
    finishSample(mailbox, (progress) => {
      last = progress;
      bar.update(progress.done / progress.total, `learning from ${progress.done} of ${progress.total} messages`);
    }),
  ).finally(() => bar.clear());
  if (!last?.total) return;
  const { junk, inbox, sent, filed, inboxSpam } = last.learned;
  console.log(`Learned from ${plural(junk, 'message')} in Junk, ${inbox} in the inbox and ${sent} in Sent.`);
  if (filed > 0) console.log(`Learned from ${plural(filed, 'message')} in your other folders.`);
  if (inboxSpam > 0) console.log(`Learned ${plural(inboxSpam, 'message')} in the inbox as spam, and moved none.`);
}

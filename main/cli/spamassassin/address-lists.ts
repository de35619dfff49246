// The flags that change address lists, such as -W. SpamAssassin keeps these addresses in a database; here they become
// lines of the user's stored prefs.

import { mailboxesOf } from '../../../core/message/addresses.ts';
import { Message } from '../../../core/message/message.ts';
import { toText } from '../../../core/text/bytes.ts';
import { addEntries, removeEntries } from '../../site/prefs-text.ts';
import { updatePrefs } from '../../store/contracts/prefs.ts';
import { warnAndFail } from '../parts/terminal.ts';
import { withStore } from '../parts/with-store.ts';
import type { Invocation } from './common-flags.ts';

export type List = 'welcomelist_from' | 'blocklist_from';

/** Takes only the addresses in From, since the others in spam are often the user's own, or a bystander's. */
export function authorsOf(bytes: Buffer): string[] {
  return new Message(bytes).headers
    .all('from')
    .flatMap(mailboxesOf)
    .map(({ address }) => toText(address));
}

/** Takes the addresses off both lists, and puts them on `list` if there is one. */
export async function updateLists(
  { user, users }: Invocation,
  addresses: string[],
  list: List | undefined,
): Promise<void> {
  // A sender could otherwise call itself *@* and have all mail listed.
  const plain = addresses.filter((address) => /^[^\s\p{Cc}*?,;"@]+@[^\s\p{Cc}*?,;"@]+$/u.test(address));
  for (const address of addresses) if (!plain.includes(address)) warnAndFail(`"${address}" is not a plain address`);

  await withStore(users.settings, ({ store }) =>
    updatePrefs(store.prefs, user, (text) => {
      const without = removeEntries(removeEntries(text, 'welcomelist_from', plain), 'blocklist_from', plain);
      return list ? addEntries(without, list, plain) : without;
    }),
  );
}

// -W and its kin. SpamAssassin keeps these addresses in a database; here they become lines of the user's stored prefs.

import { mailboxesOf } from '../../../core/message/addresses.ts';
import { Message } from '../../../core/message/message.ts';
import { toText } from '../../../core/text/bytes.ts';
import { updatePrefs } from '../../store/prefs.ts';
import { addEntries, removeEntries } from '../../store/prefs-text.ts';
import { openStore } from '../../store/store.ts';
import { type Session, warn } from './common-flags.ts';

export type List = 'welcomelist_from' | 'blocklist_from';

/** Only From: the other addresses in spam are often the user's own, or a bystander's. */
export function authorsOf(bytes: Buffer): string[] {
  return new Message(bytes).headers
    .all('from')
    .flatMap(mailboxesOf)
    .map(({ address }) => toText(address));
}

/** Takes the addresses off both lists, and puts them on `list` if there is one. */
export async function enlist(
  { home, user, site }: Session,
  addresses: string[],
  list: List | undefined,
): Promise<void> {
  // A sender could otherwise call itself *@* and have all mail listed.
  const plain = addresses.filter((address) => /^[^\s\p{Cc}*?,;"@]+@[^\s\p{Cc}*?,;"@]+$/u.test(address));
  for (const address of addresses) if (!plain.includes(address)) warn(`"${address}" is not a plain address`);
  if (plain.length < addresses.length) process.exitCode = 1;
  const store = await openStore(home, site.config);
  try {
    await updatePrefs(store.prefs, user, (text) => {
      const without = removeEntries(removeEntries(text, 'welcomelist_from', plain), 'blocklist_from', plain);
      return list ? addEntries(without, list, plain) : without;
    });
  } finally {
    await store.close();
  }
}

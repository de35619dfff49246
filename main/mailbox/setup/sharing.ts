// Lets one person's mailboxes share their lessons and correspondents. These are stored under the address of one of the
// accounts, which all the others name in `sharesWith`. There are no chains.

import { copyLessons } from '../../learn/teach.ts';
import type { Store } from '../../store/store.ts';

export type SharingStore = Pick<Store, 'accounts' | 'lessons' | 'correspondents'>;

/** Adds the training that is stored under `from` to that of `to`, and points the accounts that used it there. */
export async function mergeTraining(store: SharingStore, from: string, to: string): Promise<void> {
  await copyLessons(store.lessons, from, to);
  store.correspondents.copy(from, to);
  for (const { address, sharesWith } of store.accounts.list())
    if (sharesWith === from) store.accounts.setSharing(address, address === to ? undefined : to);
}

/**
 * Passes an account's training on to those that shared it, when it stops sharing or is removed. A removed address may
 * go to someone else.
 */
export async function handOverTraining(store: SharingStore, leaving: string): Promise<void> {
  const heir = store.accounts.list().find(({ sharesWith }) => sharesWith === leaving);
  if (heir) await mergeTraining(store, leaving, heir.address);
}

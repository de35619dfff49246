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

/** Passes a removed account's training on to those that shared it, since its address may go to someone else. */
export async function handOverTraining(store: SharingStore, removed: string): Promise<void> {
  const heir = store.accounts.list().find(({ sharesWith }) => sharesWith === removed);
  if (heir) await mergeTraining(store, removed, heir.address);
}

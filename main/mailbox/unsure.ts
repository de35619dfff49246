// What is done with new mail whose verdict is unsure: it gets a keyword, or goes to the folder that the user chose.

import { unlessRefused } from '../imap/failure.ts';
import { isFitForUnsure } from '../imap/folders.ts';
import { UNSURE_KEYWORD } from '../imap/mail.ts';
import { UserError } from '../program/user-error.ts';
import type { Mailbox, MessageInFolder } from './mailbox.ts';

/** Sets or clears the keyword, and leaves the message's folder open. False if the server would not do that. */
export async function tagAsUnsure(
  { connection }: Mailbox,
  { folder, mail }: MessageInFolder,
  change: '+' | '-',
): Promise<boolean> {
  const open = await connection.select(folder.path, { writable: true }).catch(unlessRefused);
  return open?.validity === folder.validity && connection.flag(mail.uid, change, [UNSURE_KEYWORD]);
}

/** Gives the path of the folder for unsure mail, and creates it if need be. Undefined if the user has chosen none. */
export async function unsureFolder(mailbox: Mailbox): Promise<string | undefined> {
  const { unsure: name } = mailbox.owner;
  if (!name) return undefined;
  const found = await mailbox.pathOf('unsure');
  if (found) return found;
  mailbox.forgetFolders();
  return mailbox.connection.create(name);
}

/** Makes sure that the owner's choice of a folder can be used, by creating it now. Throws UserError. */
export async function prepareUnsureFolder(mailbox: Mailbox): Promise<void> {
  const { unsure, junk } = mailbox.owner;
  if (unsure && !(await isFitForUnsure(mailbox.connection, unsure, junk)))
    throw new UserError(`unsure mail needs a folder of its own, and "${unsure}" has another use`);
  await unsureFolder(mailbox);
}

/** Records that unsure mail is in this folder, which is then watched until none is left, whatever the user chooses. */
export function noteUnsureFolder({ state }: Mailbox, path: string, validity: string): void {
  // Mail that is filed from now on lies beyond the positions that the search for rescues from Junk has reached.
  const { folders, shelves } = state.get('unsure') ?? { folders: [], shelves: state.get('shelves') ?? [] };
  if (!folders.some((known) => known.path === path))
    state.set('unsure', { folders: [...folders, { path, validity }], shelves });
}

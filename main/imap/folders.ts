// Finds Junk, Sent and the user's own folders: by SPECIAL-USE (RFC 6154), and failing that by name.

import type { ListResponse } from 'imapflow';
import type { Connection } from './connection.ts';

export const INBOX = 'INBOX';

export interface Folders {
  readonly junk: string | undefined;
  readonly sent: string | undefined;
  /** Where a user files mail to keep it: not the inbox, nor any kind of Junk or Trash, nor a view of other folders. */
  readonly userFolders: readonly string[];
}

/** Names for Junk that imapflow's table lacks. */
const JUNK = /^(?:bulk|junk ?e-?mail|unwanted|quarantine)$/i;
const UNWANTED = /junk|spam|trash|deleted|phish|honeypot|^(?:bin|traps?|scams?|virus(?:es)?|suspicious|blocked)$/i;

/** `named` is the user's choice of a folder for spam. */
export async function findFolders(connection: Connection, named?: string): Promise<Folders> {
  const { specialUse } = await import('imapflow/lib/special-use.js');
  const listed = await connection.list();
  const all = listed.filter(
    ({ path, flags }) => path !== INBOX && !flags.has('\\Noselect') && !flags.has('\\NonExistent'),
  );
  // imapflow gives each use to one folder only, yet clients leave several Trash folders behind.
  const useOf = (folder: ListResponse): string =>
    folder.specialUse ?? specialUse(true, folder).flag ?? (JUNK.test(folder.name) ? '\\Junk' : '');
  const best = (use: string): ListResponse | undefined =>
    all.find(({ flags }) => flags.has(use)) ??
    all.find((folder) => folder.specialUse === use) ??
    all.find((folder) => useOf(folder) === use);

  const junk = named
    ? (all.find(({ path }) => path === named.normalize()) ??
      all.find(({ name }) => name.toLowerCase() === named.normalize().toLowerCase()))
    : best('\\Junk');
  const discards = all.filter(
    (folder) => folder === junk || /Junk|Trash/.test(useOf(folder)) || UNWANTED.test(folder.name),
  );
  const userFolders = all.filter(
    (folder) =>
      ['', '\\Archive'].includes(useOf(folder)) &&
      !folder.flags.has('\\Important') &&
      !discards.some((bin) => bin === folder || folder.path.startsWith(bin.path + bin.delimiter)),
  );
  return {
    junk: junk?.path,
    sent: best('\\Sent')?.path,
    userFolders: userFolders.map(({ path }) => path),
  };
}

// Finds Junk, Sent and the user's own folders: by SPECIAL-USE (RFC 6154), and failing that by name.

import type { ListResponse } from 'imapflow';
import type { Connection } from './connection.ts';

export const INBOX = 'INBOX';

export interface Folders {
  readonly junk: string | undefined;
  readonly sent: string | undefined;
  /** The folder that the user chose for unsure mail, if it exists. */
  readonly unsure: string | undefined;
  /** That one, and those that were chosen earlier and still hold such mail. None of them is among `userFolders`. */
  readonly unsureFolders: readonly string[];
  /** Where a user files mail to keep it: not the inbox, nor any kind of Junk or Trash, nor a view of other folders. */
  readonly userFolders: readonly string[];
}

/** Names for Junk that imapflow's table lacks. */
const JUNK = /^(?:bulk|junk ?e-?mail|unwanted|quarantine)$/i;
const UNWANTED = /junk|spam|trash|deleted|phish|honeypot|^(?:bin|traps?|scams?|virus(?:es)?|suspicious|blocked)$/i;

function byName(all: readonly ListResponse[], typed: string): ListResponse | undefined {
  const wanted = typed.normalize();
  return all.find(({ path }) => path === wanted) ?? all.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
}

/** Gives a function that tells a folder's special use, such as `\Trash`. It is empty for an ordinary folder. */
async function loadUseOf(): Promise<(folder: ListResponse) => string> {
  const { specialUse } = await import('imapflow/lib/special-use.js');
  // imapflow gives each use to one folder only, yet clients leave several Trash folders behind.
  return (folder) => folder.specialUse ?? specialUse(true, folder).flag ?? (JUNK.test(folder.name) ? '\\Junk' : '');
}

function isBelow({ path }: ListResponse, parents: readonly ListResponse[]): boolean {
  return parents.some((parent) => path.startsWith(parent.path + parent.delimiter));
}

/** Clients delete a folder by moving it into Trash, where it must get no more mail. */
function outsideBins(all: readonly ListResponse[], useOf: (folder: ListResponse) => string): ListResponse[] {
  const bins = all.filter((folder) => /Junk|Trash/.test(useOf(folder)));
  return all.filter((folder) => !isBelow(folder, bins));
}

/** False if the folder of that name is, or once created would be taken for, the inbox, Junk, Trash, Sent or the like. */
export async function isFitForUnsure(connection: Connection, name: string, junk?: string): Promise<boolean> {
  const [useOf, listed] = [await loadUseOf(), await connection.list()];
  const unborn = { path: name, name: name.split(/[./]/).at(-1), flags: new Set() } as ListResponse;
  const folder =
    byName(outsideBins(listed, useOf), name) ?? outsideBins([...listed, unborn], useOf).find((one) => one === unborn);
  if (!folder || folder.path.toUpperCase() === INBOX || folder.flags.has('\\Noselect')) return false;
  return useOf(folder) === '' && !(junk && folder.path === byName(listed, junk)?.path);
}

/** `named` is the user's choice of a folder for spam. `doubts` has their choice for unsure mail, and earlier paths. */
export async function findFolders(
  connection: Connection,
  named?: string,
  doubts: { readonly chosen?: string; readonly earlier?: readonly string[] } = {},
): Promise<Folders> {
  const useOf = await loadUseOf();
  const listed = await connection.list();
  const all = listed.filter(
    ({ path, flags }) => path !== INBOX && !flags.has('\\Noselect') && !flags.has('\\NonExistent'),
  );
  const best = (use: string): ListResponse | undefined =>
    all.find(({ flags }) => flags.has(use)) ??
    all.find((folder) => folder.specialUse === use) ??
    all.find((folder) => useOf(folder) === use);

  const junk = named ? byName(all, named) : best('\\Junk');
  const unsure = doubts.chosen ? byName(outsideBins(all, useOf), doubts.chosen) : undefined;
  const unsureFolders = all.filter(
    (folder) => folder !== junk && (folder === unsure || doubts.earlier?.includes(folder.path)),
  );
  const discards = all.filter(
    (folder) => folder === junk || /Junk|Trash/.test(useOf(folder)) || UNWANTED.test(folder.name),
  );
  const userFolders = all.filter(
    (folder) =>
      ['', '\\Archive'].includes(useOf(folder)) &&
      !folder.flags.has('\\Important') &&
      !unsureFolders.includes(folder) &&
      !discards.includes(folder) &&
      !isBelow(folder, discards),
  );
  return {
    junk: junk?.path,
    sent: best('\\Sent')?.path,
    unsure: unsure?.path,
    unsureFolders: unsureFolders.map(({ path }) => path),
    userFolders: userFolders.map(({ path }) => path),
  };
}

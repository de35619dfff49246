// Fetches from the open folder, and marks nothing as read. A message that the server cannot read is left out of the
// result, so that it holds up no other. Some servers hang up on one; an instance outlives the connection to learn that.

import type { FetchMessageObject, FetchQueryObject } from 'imapflow';
import { LRUCache } from 'lru-cache';
import { batchesOf } from '../program/batches.ts';
import type { Connection, Folder } from './connection.ts';
import { Refused, Throttled } from './failure.ts';
import { LISTED_FIELDS, type ListedMessage, toListedMessage } from './mail.ts';

/** Keeps a command's line within what every server takes. */
const BATCH = 250;
const MAX_STRIKES = 2;
const MAX_SUSPECTS = 1000;
export const SUSPECT_MS = 300_000;

export class Suspects {
  readonly #strikes = new LRUCache<string, { count: number; at: number }>({ max: MAX_SUSPECTS });

  strike(name: string): void {
    this.#strikes.set(name, { count: (this.#strikes.get(name)?.count ?? 0) + 1, at: performance.now() });
  }

  isBarred(name: string): boolean {
    const { count = 0, at = 0 } = this.#strikes.get(name) ?? {};
    return count >= MAX_STRIKES && performance.now() - at < SUSPECT_MS;
  }
}

export class Fetcher {
  constructor(
    readonly connection: Connection,
    readonly suspects: Suspects,
  ) {}

  /** In the order of their UIDs, which must rise. */
  async list(folder: Folder, uids: readonly number[]): Promise<ListedMessage[]> {
    const query = { flags: true, size: true, internalDate: true, headers: LISTED_FIELDS };
    const mails: ListedMessage[] = [];
    for (const batch of batchesOf(uids, BATCH))
      mails.push(...(await this.#rows(folder, batch, query, 'headers')).map(toListedMessage));
    return mails.sort((a, b) => a.uid - b.uid);
  }

  /** The message, or its first `maxLength` bytes. */
  async read(folder: Folder, uid: number, maxLength?: number): Promise<Buffer | undefined> {
    const [row] = await this.#rows(folder, [uid], { source: maxLength ? { maxLength } : true }, 'source');
    // An empty one is how some servers answer for a message that another session has just expunged.
    return row?.source?.length ? row.source : undefined;
  }

  /** `proof` tells a whole answer from a report of changed flags, or one that broke off. */
  async #rows(folder: Folder, uids: readonly number[], query: FetchQueryObject, proof: 'headers' | 'source') {
    const nameOf = (uid: number): string => `${folder.path} ${folder.validity} ${uid}`;
    const owed = new Set(uids.filter((uid) => !this.suspects.isBarred(nameOf(uid))));
    const asked = owed.size;
    const rows: FetchMessageObject[] = [];
    if (asked === 0) return rows;
    try {
      await this.connection.fetch([...owed], query, (row) => {
        if (row[proof] !== undefined && owed.delete(row.uid)) rows.push(row);
      });
    } catch (error) {
      if (!(error instanceof Refused)) {
        const [first] = owed;
        if (first && !(error instanceof Throttled)) this.suspects.strike(nameOf(first));
        throw error;
      }
      if (asked > 1) for (const uid of owed) rows.push(...(await this.#rows(folder, [uid], query, proof)));
    }
    return rows;
  }
}

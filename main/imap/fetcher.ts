// Fetches from the open folder without setting \Seen. A message that the server cannot read is left out of the result,
// so that it holds up no other. Some servers hang up on such a message, so `FetchFailures` outlives the connection, and
// a message that has ended two connections is skipped for a while.

import type { FetchMessageObject, FetchQueryObject } from 'imapflow';
import { LRUCache } from 'lru-cache';
import { batchesOf } from '../program/batches.ts';
import type { Connection, Folder } from './connection.ts';
import { Refused, Throttled } from './failure.ts';
import { LISTED_FIELDS, type ListedMessage, toListedMessage } from './mail.ts';

/** So many UIDs keep a command line short enough for every server. */
const BATCH = 250;
const MAX_FAILURES = 2;
const MAX_TRACKED = 1000;
export const SKIP_MS = 300_000;

export class FetchFailures {
  readonly #failures = new LRUCache<string, { count: number; at: number }>({ max: MAX_TRACKED });

  record(name: string): void {
    this.#failures.set(name, { count: (this.#failures.get(name)?.count ?? 0) + 1, at: performance.now() });
  }

  isSkipped(name: string): boolean {
    const { count = 0, at = 0 } = this.#failures.get(name) ?? {};
    return count >= MAX_FAILURES && performance.now() - at < SKIP_MS;
  }
}

export class Fetcher {
  constructor(
    readonly connection: Connection,
    readonly failed: FetchFailures,
  ) {}

  /**
   * Fetches the flags, size, date and LISTED_FIELDS of each message. `uids` must be in rising order, as the result is.
   */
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
    // Some servers give an empty body for a message that another session has just expunged.
    return row?.source?.length ? row.source : undefined;
  }

  /** A response counts only if it has the item `proof`. Others are unsolicited flag updates, or were cut short. */
  async #rows(folder: Folder, uids: readonly number[], query: FetchQueryObject, proof: 'headers' | 'source') {
    const nameOf = (uid: number): string => `${folder.path} ${folder.validity} ${uid}`;
    const missing = new Set(uids.filter((uid) => !this.failed.isSkipped(nameOf(uid))));
    const asked = missing.size;
    const rows: FetchMessageObject[] = [];
    if (asked === 0) return rows;
    try {
      await this.connection.fetch([...missing], query, (row) => {
        if (row[proof] !== undefined && missing.delete(row.uid)) rows.push(row);
      });
    } catch (error) {
      if (!(error instanceof Refused)) {
        const [first] = missing;
        if (first && !(error instanceof Throttled)) this.failed.record(nameOf(first));
        throw error;
      }
      if (asked > 1) for (const uid of missing) rows.push(...(await this.#rows(folder, [uid], query, proof)));
    }
    return rows;
  }
}

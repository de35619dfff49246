// What is remembered of one mailbox: how far each folder has been read, and the standing of its messages.

import type { Database } from 'better-sqlite3';
import type { Label } from '../../../core/learn/lesson.ts';
import { isFree, type Lease } from '../contracts/lease.ts';

const MAX_MESSAGES = 50_000;

/** A folder's UIDVALIDITY, and the highest UID that has been dealt with. */
interface Position {
  readonly validity: string;
  readonly last: number;
}

/** What a mailbox's own mail shows of its provider. */
export interface Survey {
  /** How many messages it rests on. */
  readonly size: number;
  readonly time: number;
  /** From `networkOf`. */
  readonly networks: readonly string[];
  /** The name in the Authentication-Results that the border always writes below its Received field. */
  readonly resultsBelow?: string;
}

export interface InboxNote extends Position {
  /** The date of the newest arrival, and so the server's idea of the time. */
  readonly newest: number;
  /** Up to this UID, messages were only renumbered when UIDVALIDITY changed. */
  readonly renumbered?: number;
  /** Messages that could not be fetched, and when to try again. */
  readonly unread: readonly { uid: number; due: number; tries: number }[];
}

export interface FolderNote extends Position {
  readonly path: string;
}

export type Role = 'inbox' | 'junk' | 'sent';

export type SamplePart = { role: Role; path: string; validity: string; uids: readonly number[] };

/** The UIDs in a folder that carry a spam keyword, and those that carry a ham keyword. */
export type KeywordUids = { validity: string } & Record<Label, readonly number[]>;

export interface SampleNote extends Lease {
  readonly total: number;
  readonly learned: Readonly<Record<Role, number>>;
  readonly left: readonly SamplePart[];
}

interface Notes extends Record<'inbox marks' | 'junk marks', KeywordUids> {
  inbox: InboxNote;
  /** An empty path means that there is no such folder yet. */
  junk: FolderNote & { readonly seenAt: number };
  sent: FolderNote;
  shelves: readonly FolderNote[];
  relays: Survey;
  sample: SampleNote;
  'token refresh': Lease;
}

/**
 * `kept` was left in the inbox, `moved` was put in Junk by Sluice, and `junk` was found there.
 * The rest are the user's word: `spam` by a move, `flagged` as spam where it lay, and `ham`.
 */
export type Standing = 'kept' | 'moved' | 'junk' | 'spam' | 'flagged' | 'ham';

export interface Entry {
  readonly key: string;
  readonly standing: Standing;
  readonly date: number;
  /** The inbox's last UID when Sluice moved it. A copy at or below that is a twin, and was not rescued. */
  readonly horizon: number | null;
  readonly junkUid: number | null;
  /** Where it turned up again after it was in Junk. */
  readonly inboxUid: number | null;
}

export type MessageRef = Pick<Entry, 'key' | 'date'>;

export function wasJunked(entry: Entry | undefined): boolean {
  return entry?.standing === 'moved' || entry?.standing === 'junk' || entry?.standing === 'spam';
}

/** Whether the message with this UID in the inbox has come back from Junk, rather than being a second delivery. */
export function isBackFromJunk(entry: Entry | undefined, uid: number): boolean {
  return wasJunked(entry) && uid > (entry?.horizon ?? 0);
}

const ENTRY = 'SELECT key, standing, date, horizon, junk_uid junkUid, inbox_uid inboxUid FROM mailbox_messages';

/** The leases under which this process is working now. */
const activeLeases = new Set<string>();

export class MailboxState {
  constructor(
    readonly db: Database,
    readonly mailbox: string,
  ) {}

  atomically<T>(work: () => T): T {
    return this.db.transaction(work).immediate();
  }

  note<N extends keyof Notes>(name: N): Notes[N] | undefined {
    const select = this.db.prepare<string[], string>('SELECT value FROM mailbox_notes WHERE mailbox = ? AND name = ?');
    const json = select.pluck().get(this.mailbox, name);
    return json === undefined ? undefined : JSON.parse(json);
  }

  setNote<N extends keyof Notes>(name: N, value: Notes[N]): void {
    this.db.prepare('REPLACE INTO mailbox_notes VALUES (?, ?, ?)').run(this.mailbox, name, JSON.stringify(value));
  }

  /** Does nothing once the account is removed, which would else come back with its old places. */
  amend<N extends keyof Notes>(name: N, change: Partial<Notes[N]>): void {
    this.atomically(() => {
      const old = this.note(name);
      if (old) this.setNote(name, { ...old, ...change });
    });
  }

  /**
   * Takes the lease in a record for `ms`; undefined if another task or process has it, or if there is neither such a
   * record nor an `initial` one. Call the result when the work is done. That frees the lease for this process, while
   * other processes wait until it is due or this one has ended.
   */
  lease(name: 'sample' | 'token refresh', ms: number, initial?: Lease): (() => void) | undefined {
    const id = `${name} ${this.mailbox}`;
    const taken = this.atomically(() => {
      const old = this.note(name) ?? initial;
      const free = old && isFree(old, activeLeases.has(id));
      if (free) this.setNote(name, { ...old, owner: process.pid, due: Date.now() + ms });
      return free;
    });
    if (!taken) return undefined;
    activeLeases.add(id);
    return () => activeLeases.delete(id);
  }

  /** Standings stay: if the mailbox is added again, Sluice's own moves must not pass for the user's. */
  forgetPlaces(): void {
    this.db.prepare('DELETE FROM mailbox_notes WHERE mailbox = ?').run(this.mailbox);
  }

  entry(key: string): Entry | undefined {
    return this.db.prepare<string[], Entry>(`${ENTRY} WHERE mailbox = ? AND key = ?`).get(this.mailbox, key);
  }

  /** Those that have a UID there. */
  entriesIn(role: 'inbox' | 'junk'): Entry[] {
    return this.db.prepare<string[], Entry>(`${ENTRY} WHERE mailbox = ? AND ${role}_uid IS NOT NULL`).all(this.mailbox);
  }

  /** A message that was not known is `kept`, unless `change` says otherwise. */
  enter({ key, date }: MessageRef, change: Partial<Entry> = {}): void {
    const blank = { key, date, standing: 'kept', horizon: null, junkUid: null, inboxUid: null };
    this.db
      .prepare('REPLACE INTO mailbox_messages VALUES (:mailbox, :key, :standing, :date, :horizon, :junkUid, :inboxUid)')
      .run({ ...blank, ...this.entry(key), ...change, mailbox: this.mailbox });
  }

  /** After UIDVALIDITY has changed. */
  forgetUids(role: 'inbox' | 'junk'): void {
    const columns = role === 'inbox' ? 'inbox_uid = NULL, horizon = NULL' : 'junk_uid = NULL';
    this.db.prepare(`UPDATE mailbox_messages SET ${columns} WHERE mailbox = ?`).run(this.mailbox);
  }

  /** What the user rescued is forgotten last, and then what is in Junk. */
  prune(): void {
    this.db
      .prepare(
        `DELETE FROM mailbox_messages WHERE mailbox = :mailbox AND key IN (
           SELECT key FROM mailbox_messages WHERE mailbox = :mailbox
           ORDER BY standing = 'ham' DESC, junk_uid IS NOT NULL DESC, date DESC LIMIT -1 OFFSET ${MAX_MESSAGES})`,
      )
      .run({ mailbox: this.mailbox });
  }
}

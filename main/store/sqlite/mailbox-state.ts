// What Sluice remembers of one mailbox: named JSON records, such as how far each folder has been read, and a row for
// each message that it knows. The records' names and fields are stored, so they must keep their spelling.

import type { Database } from 'better-sqlite3';
import type { Label } from '../../../core/learn/lesson.ts';
import { isFree, type Lease } from '../contracts/lease.ts';

const MAX_MESSAGES = 50_000;

/** A folder's UIDVALIDITY, and the highest UID that has been dealt with. */
interface Position {
  readonly validity: string;
  readonly last: number;
}

/** What the Received fields of a mailbox's mail show about its provider's relays. */
export interface Survey {
  /** How many messages the survey is based on; 0 if there were too few. */
  readonly size: number;
  readonly time: number;
  /** The /24 and /48 networks of the provider's public relays, in hexadecimal. */
  readonly networks: readonly string[];
  /**
   * The authserv-id of the Authentication-Results field that the provider's MX always writes below its Received field.
   */
  readonly resultsBelow?: string;
}

export interface InboxCursor extends Position {
  /** The latest INTERNALDATE seen, which stands in for the server's clock. */
  readonly newest: number;
  /** Messages up to this UID were already in the inbox when its UIDVALIDITY changed. */
  readonly renumbered?: number;
  /** The messages that could not be fetched, and when to try again. This has nothing to do with \Seen. */
  readonly unread: readonly { uid: number; due: number; tries: number }[];
}

export interface FolderCursor extends Position {
  readonly path: string;
}

export interface OwnFolderCursor extends FolderCursor {
  readonly modseq?: string;
  /** The UIDs that carry a spam keyword. Undefined until the folder has been opened. */
  readonly junked?: readonly number[];
}

/** The UIDs in the inbox that have been dealt with as answered or flagged, and as read. */
export type KeptCursor = { validity: string } & Record<'wanted' | 'read', readonly number[]>;

/** `filed` is any of the user's own folders. */
export type FolderRole = 'inbox' | 'junk' | 'sent' | 'filed';

export interface SamplePart {
  readonly role: FolderRole;
  readonly path: string;
  readonly validity: string;
  readonly uids: readonly number[];
  /** Undefined in the first pass. */
  readonly stage?: 'second look' | 'confirmed';
}

/** The UIDs in a folder that carry a spam keyword, and those that carry a ham keyword. */
export type KeywordUids = { validity: string } & Record<Label, readonly number[]>;

export interface SampleState extends Lease {
  readonly total: number;
  readonly learned: Readonly<Partial<Record<FolderRole | 'inboxSpam', number>>>;
  readonly left: readonly SamplePart[];
  /** What is put off until nothing else is left. */
  readonly later?: SamplePart;
  /** Whether \Seen says anything about a message in this inbox. */
  readonly readingTells?: boolean;
}

interface Records extends Record<'inbox marks' | 'junk marks', KeywordUids> {
  inbox: InboxCursor;
  /** An empty path means that there is no Junk folder yet. `seenAt` is when it was last checked completely. */
  junk: FolderCursor & { readonly seenAt: number };
  sent: FolderCursor;
  shelves: readonly FolderCursor[];
  /** `vanished` has an entry for each message that came and went between two looks: when that was noticed. */
  'own folders': { readonly cursors: readonly OwnFolderCursor[]; readonly vanished?: readonly number[] };
  kept: KeptCursor;
  relays: Survey;
  sample: SampleState;
  'token refresh': Lease;
  /** The folders that hold unsure mail, and how far the user's own have been searched for mail that has left them. */
  unsure: { readonly folders: readonly Omit<FolderCursor, 'last'>[]; readonly shelves: readonly FolderCursor[] };
  /** The keys of corrected messages that still carry the keyword of unsure mail. */
  'unsure corrected': readonly string[];
}

/**
 * Set by Sluice: `kept` was left in the inbox, `moved` was put in Junk, and `junk` was found there. Set by the user:
 * `spam` was moved to Junk, `flagged` was called spam without a move, and `ham` was called good. An `unsure` message
 * waits in the folder for unsure mail.
 */
export type MessageStatus = 'kept' | 'moved' | 'junk' | 'spam' | 'flagged' | 'ham' | 'unsure';

interface KnownMessage {
  readonly key: string;
  readonly standing: MessageStatus;
  readonly date: number;
  /**
   * The inbox's highest UID when Sluice moved the message. A copy with a UID up to this is a duplicate delivery, not a
   * move back from Junk.
   */
  readonly lastInboxUid: number | null;
  readonly junkUid: number | null;
  /** The UID with which the message reappeared in the inbox, until that has been recorded as a correction. */
  readonly inboxUid: number | null;
}

export type MessageRef = Pick<KnownMessage, 'key' | 'date'>;

export function wasJunked(entry: KnownMessage | undefined): boolean {
  return entry?.standing === 'moved' || entry?.standing === 'junk' || entry?.standing === 'spam';
}

/** Whether the message with this UID in the inbox has come back from Junk, rather than being a second delivery. */
export function isBackFromJunk(entry: KnownMessage | undefined, uid: number): boolean {
  return wasJunked(entry) && uid > (entry?.lastInboxUid ?? 0);
}

/** The same for a message that was in the folder for unsure mail. */
export function isBackFromUnsure(entry: KnownMessage | undefined, uid: number): boolean {
  return entry?.standing === 'unsure' && uid > (entry.lastInboxUid ?? 0);
}

const ENTRY =
  'SELECT key, standing, date, horizon lastInboxUid, junk_uid junkUid, inbox_uid inboxUid FROM mailbox_messages';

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

  get<N extends keyof Records>(name: N): Records[N] | undefined {
    const select = this.db.prepare<string[], string>('SELECT value FROM mailbox_notes WHERE mailbox = ? AND name = ?');
    const json = select.pluck().get(this.mailbox, name);
    return json === undefined ? undefined : JSON.parse(json);
  }

  set<N extends keyof Records>(name: N, value: Records[N]): void {
    this.db.prepare('REPLACE INTO mailbox_notes VALUES (?, ?, ?)').run(this.mailbox, name, JSON.stringify(value));
  }

  /**
   * Changes some fields of a record. A missing record is not created, so a late write cannot revive a removed account.
   */
  patch<N extends keyof Records>(name: N, change: Partial<Records[N]>): void {
    this.atomically(() => {
      const old = this.get(name);
      if (old) this.set(name, { ...old, ...change });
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
      const old = this.get(name) ?? initial;
      const free = old && isFree(old, activeLeases.has(id));
      if (free) this.set(name, { ...old, owner: process.pid, due: Date.now() + ms });
      return free;
    });
    if (!taken) return undefined;
    activeLeases.add(id);
    return () => activeLeases.delete(id);
  }

  /**
   * Deletes the records but keeps the messages: if the mailbox is added again, Sluice's moves must not pass for the
   * user's.
   */
  forgetRecords(): void {
    this.db.prepare('DELETE FROM mailbox_notes WHERE mailbox = ?').run(this.mailbox);
  }

  entry(key: string): KnownMessage | undefined {
    return this.db.prepare<string[], KnownMessage>(`${ENTRY} WHERE mailbox = ? AND key = ?`).get(this.mailbox, key);
  }

  /** The messages that have a UID stored for that folder. */
  entriesIn(role: 'inbox' | 'junk'): KnownMessage[] {
    return this.db
      .prepare<string[], KnownMessage>(`${ENTRY} WHERE mailbox = ? AND ${role}_uid IS NOT NULL`)
      .all(this.mailbox);
  }

  entriesWith(standing: MessageStatus): KnownMessage[] {
    const select = this.db.prepare<string[], KnownMessage>(`${ENTRY} WHERE mailbox = ? AND standing = ?`);
    return select.all(this.mailbox, standing);
  }

  /** Adds or updates a message. A new one is `kept`, unless `change` says otherwise. */
  put({ key, date }: MessageRef, change: Partial<KnownMessage> = {}): void {
    const blank = { key, date, standing: 'kept', lastInboxUid: null, junkUid: null, inboxUid: null };
    this.db
      .prepare(
        'REPLACE INTO mailbox_messages VALUES (:mailbox, :key, :standing, :date, :lastInboxUid, :junkUid, :inboxUid)',
      )
      .run({ ...blank, ...this.entry(key), ...change, mailbox: this.mailbox });
  }

  /** For when the folder's UIDVALIDITY has changed. */
  forgetUids(role: 'inbox' | 'junk'): void {
    const columns = role === 'inbox' ? 'inbox_uid = NULL, horizon = NULL' : 'junk_uid = NULL';
    this.db.prepare(`UPDATE mailbox_messages SET ${columns} WHERE mailbox = ?`).run(this.mailbox);
  }

  /**
   * Forgets the oldest messages above the limit. Those that the user called ham go last, and those in Junk next to
   * last.
   */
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

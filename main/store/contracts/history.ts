// The types of the history, which keeps enough of each verdict to list and explain it, and nothing of the body.

import type { Label } from '../../../core/learn/lesson.ts';
import type { TrainingExample } from '../../../core/learn/training-example.ts';
import type { Verdict } from '../../../core/scan/verdict.ts';

/** What a list shows of a message, as Unicode text from its header. */
export interface Summary {
  readonly author: string;
  /** The first address in From, in lower case. */
  readonly authorAddress?: string;
  readonly subject: string;
  readonly messageId: string;
  readonly size: number;
}

/** What a scan leaves for the history. */
export interface ScanRecord {
  readonly user: string | undefined;
  readonly summary: Summary;
  /** Undefined if the scan failed; `unscanned` then says why. */
  readonly verdict?: Verdict;
  readonly unscanned?: string;
  /** The lesson that auto-learning draws from the verdict. It is stored when the scan is recorded. */
  readonly lesson?: { readonly label: Label; readonly example: TrainingExample };
}

/**
 * Who moved a message in a mailbox: a filter, or the user by `account undo` (`undo`), a button in the GUI (`user`) or
 * the GUI's Undo (`taken back`).
 */
export type MoveSource = 'watcher' | 'proxy' | 'sweep' | 'undo' | 'user' | 'taken back';

/** How a message in transit fared. It is `rejected` as spam by Sluice, and `refused` by the next hop. */
export type DeliveryOutcome = 'delivered' | 'rejected' | 'deferred' | 'refused';

/** What a listener or watcher knows of a message, and did with it. */
export interface Handling {
  /** The source of the entry: the listener that took the message, or who moved it. */
  readonly way: 'gateway' | 'lmtp' | 'submission' | 'spamd' | MoveSource;
  /** How the listener finds the message again, such as the id in its Received line, or `move 12`. */
  readonly reference?: string;
  /** Identifies the message in its mailbox, whichever folder it is in: see `ListedMessage`. */
  readonly key?: string;
  readonly client?: string;
  readonly sender?: string;
  readonly recipient?: string;
  /** A spamd request is `answered`. A message is `stuck` if the IMAP server refused to move it. */
  readonly outcome: DeliveryOutcome | 'answered' | 'kept' | 'moved' | 'stuck' | 'undone';
  readonly detail?: string;
}

export interface HistoryEntry extends Summary, Handling {
  /** In milliseconds since 1970. */
  readonly time: number;
  readonly user: string;
  readonly verdict?: Omit<Verdict, 'subrules'>;
  /** Why there is no verdict. */
  readonly unscanned?: string;
}

export interface HistoryQuery {
  readonly user?: string;
  readonly spam?: boolean;
  /** Looked for in the sender, author, subject and Message-ID. */
  readonly search?: string;
  /** Only entries older than this id: the next page. */
  readonly before?: number;
  readonly limit: number;
}

export interface Retention {
  readonly maxAgeSeconds: number;
  readonly maxCount: number;
}

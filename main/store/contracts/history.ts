// What is remembered of a verdict: enough to list it and explain it, and nothing of the body.

import type { Verdict } from '../../../core/verdict.ts';

/** What a list shows of a message, as Unicode text from its header. */
export interface Summary {
  readonly author: string;
  /** The first address in From, in lower case. */
  readonly authorAddress?: string;
  readonly subject: string;
  readonly messageId: string;
  readonly size: number;
}

/** What a way in knows of a message, and did with it. */
export interface Handling {
  /** Such as `gateway`. */
  readonly way: string;
  /** How the way in finds the message again, such as the id in its Received line, or `move 12`. */
  readonly reference?: string;
  /** What the message is known by in its mailbox: see `Mail`. */
  readonly key?: string;
  readonly client?: string;
  readonly sender?: string;
  readonly recipient?: string;
  /** Such as `delivered`, `rejected` (as spam), `deferred` or `refused` (by the next hop); in a mailbox,
   * `kept`, `moved`, `stuck` (the server refused the move) or `undone`. */
  readonly outcome: string;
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

// What the pool and its threads say to each other.

import type { Label } from '../../../core/learn/lesson.ts';
import type { TrainingExample } from '../../../core/learn/training-example.ts';
import type { Envelope } from '../../../core/scan.ts';
import type { Bytes } from '../../../core/text/bytes.ts';
import type { Verdict } from '../../../core/verdict.ts';
import type { Summary } from '../../store/history.ts';
import type { Prefs } from '../../store/prefs.ts';
import type { Marked } from '../marked.ts';
import type { SiteSnapshot } from '../site.ts';

export interface ThreadData {
  readonly home: string;
  readonly snapshot: SiteSnapshot;
  readonly pulse: SharedArrayBuffer;
}

/** One scan of a message. */
export interface Order {
  readonly user: string | undefined;
  readonly layers: readonly Prefs[];
  readonly envelope: Envelope | undefined;
  /** Whether the message is wanted back with its markup. */
  readonly markup: boolean;
  /** Whether the text of the report template is wanted. */
  readonly report?: boolean;
  /** Set if a lesson that the verdict gives will be stored. */
  readonly autoLearn?: boolean;
  /** The message is to be studied for the learner, not scored. */
  readonly study?: boolean;
}

export interface Batch {
  readonly bytes: Uint8Array;
  readonly orders: ReadonlyMap<number, Order>;
}

export interface Scanned {
  readonly verdict: Verdict;
  readonly summary: Summary;
  readonly marked: Marked | undefined;
  readonly report?: Bytes;
  readonly lesson?: { readonly label: Label; readonly study: TrainingExample };
}

export interface Studied {
  readonly study: TrainingExample;
  /** What to remember if the user sent it. */
  readonly correspondents: readonly string[];
  /** `bayes_ignore_from` or `bayes_ignore_to` names it. */
  readonly ignored: boolean;
}

export interface Failed {
  /** A few words that the recipient may see. */
  readonly failure: string;
  /** For the log. */
  readonly cause?: string;
  readonly rule?: string;
}

export type Result = Scanned | Failed;

export type Report = 'ready' | { readonly notice: string } | { readonly id: number; readonly result: Result | Studied };

export const TIMED_OUT = 'the scan took too long';
export const CRASHED = 'the scan failed';

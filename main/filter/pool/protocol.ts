// What the pool and its threads say to each other.

import type { TrainingExample } from '../../../core/learn/training-example.ts';
import type { Envelope } from '../../../core/scan/scan.ts';
import type { Verdict } from '../../../core/scan/verdict.ts';
import type { Bytes } from '../../../core/text/bytes.ts';
import type { SiteSnapshot } from '../../site/site.ts';
import type { ScanRecord, Summary } from '../../store/contracts/history.ts';
import type { Prefs } from '../../store/contracts/prefs.ts';
import type { Marked } from './marked.ts';

export interface ThreadData {
  readonly home: string;
  readonly snapshot: SiteSnapshot;
  readonly heartbeat: SharedArrayBuffer;
}

/** One scan of a message. */
export interface ScanJob {
  readonly user?: string;
  readonly layers: readonly Prefs[];
  readonly envelope?: Envelope;
  /** Whether the message is wanted back with its markup. */
  readonly markup?: boolean;
  /** Whether the text of the report template is wanted. */
  readonly report?: boolean;
  /** Set if a lesson that the verdict gives will be stored. */
  readonly autoLearn?: boolean;
  /** The message is to be read for the learner, not scored. */
  readonly extract?: boolean;
}

export interface Batch {
  readonly bytes: Uint8Array;
  readonly jobs: ReadonlyMap<number, ScanJob>;
}

export interface Scanned {
  readonly verdict: Verdict;
  readonly summary: Summary;
  readonly marked: Marked | undefined;
  readonly report?: Bytes;
  readonly lesson?: ScanRecord['lesson'];
}

export interface TrainingData {
  readonly example: TrainingExample;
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

export type JobResult = Scanned | Failed;

export type Report =
  'ready' | { readonly notice: string } | { readonly id: number; readonly result: JobResult | TrainingData };

export const TIMED_OUT = 'the scan took too long';
export const CRASHED = 'the scan failed';

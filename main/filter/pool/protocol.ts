// The messages between the pool and its threads.

import type { TrainingExample } from '../../../core/learn/training-example.ts';
import type { Envelope } from '../../../core/scan/scan.ts';
import type { Verdict } from '../../../core/scan/verdict.ts';
import type { Bytes } from '../../../core/text/bytes.ts';
import type { OwnedModels } from '../../learn/built-model.ts';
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
  /** The name under which the user's correspondents are stored. */
  readonly person?: string;
  readonly user?: string;
  readonly layers: readonly Prefs[];
  readonly envelope?: Envelope;
  /** Whether the message is wanted back with its markup. */
  readonly markup?: boolean;
  /** Whether the text of the report template is wanted. */
  readonly report?: boolean;
  /** Whether the caller wants the lesson that auto-learning draws from the verdict. */
  readonly autoLearn?: boolean;
  /** Without them the learner has no say. */
  readonly models?: OwnedModels;
  /** Set if the message is to be read for the learner: for its features alone, or also for its rule hits and sender. */
  readonly extract?: 'features' | 'context';
}

/** A rule in which a thread was lost, with the prefs that it ran under. */
export interface Runaway extends Failed {
  readonly rule: string;
  readonly layers: readonly Prefs[];
}

/** A message, and what its scans have cost so far. */
export interface Mail {
  readonly bytes: Uint8Array;
  /** The time that they have computed for. A lost thread counts as a whole `scan_timeout`. */
  spentMs: number;
  readonly runaways: Runaway[];
}

export interface Batch {
  readonly mail: Mail;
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
  /** The keys to store as correspondents, if this is mail that the user sent. */
  readonly correspondents: readonly string[];
  /** Whether `bayes_ignore_from` or `bayes_ignore_to` matches the message. */
  readonly ignored: boolean;
  /** The rules that did not finish, and so are missing from the example's hits. */
  readonly unfinished?: readonly string[];
}

export interface Failed {
  /** A short reason, which may be shown to the recipient. */
  readonly failure: string;
  /** The details, for the log only. */
  readonly cause?: string;
  readonly rule?: string;
}

export type JobResult = Scanned | Failed;
export type TaskResult = JobResult | TrainingData;

export type ThreadMessage =
  'ready' | { readonly notice: string } | { readonly id: number; readonly result: TaskResult };

export const TIMED_OUT = 'the scan took too long';
export const CRASHED = 'the scan failed';

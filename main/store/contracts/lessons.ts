// A lesson is one stored training example. Models are built from lessons, and are never stored themselves. Scan threads
// read lessons from the local database; where nodes share them, each node keeps a copy there.

import type { Label, Origin } from '../../../core/learn/lesson.ts';

/** For one user and message, the newest lesson replaces any before it. */
export interface Lesson {
  /** `@GLOBAL` for the site's model. */
  readonly user: string;
  /** The same for every copy of a message. */
  readonly id: string;
  readonly label: Label | 'forget';
  readonly origin: Origin;
  /** In milliseconds. */
  readonly time: number;
  /** Hashes, from which the text cannot be read back. Empty for `forget`. */
  readonly features: Uint8Array;
}

// The public types of the package. This file imports nothing, so that users need no other package's types.

export interface FilterOptions {
  /** A home folder whose `sluice.cf`, prefs and training apply. It is only read. Default: none. */
  readonly home?: string;
  /** A folder of rules to use instead of the shipped ones. */
  readonly rules?: string;
  /** Lines as in `sluice.cf`, which come after that file's. */
  readonly settings?: string;
}

export interface ScanOptions {
  /** Whose stored prefs and training apply. */
  readonly user?: string;
  /** Lines as in `user_prefs`, on top of the stored ones. */
  readonly prefs?: string;
  /** As in MAIL FROM; empty for a bounce. */
  readonly sender?: string;
  /** As in RCPT TO. */
  readonly recipients?: readonly string[];
}

export interface Hit {
  readonly name: string;
  readonly score: number;
  readonly description: string;
}

export interface Verdict {
  readonly spam: boolean;
  /** The message is not spam, but scores within `unsure_margin` of it. */
  readonly unsure: boolean;
  readonly score: number;
  /** The score from which a message is spam. */
  readonly required: number;
  readonly hits: readonly Hit[];
  /** Present if the scan ran out of time: the rules that did not finish. The verdict is that of the others. */
  readonly unfinished?: readonly string[];
}

export interface Filter {
  /** A string is taken as UTF-8. Rejects if `prefs` has a faulty line, or the scan gives no verdict. */
  scan(message: Uint8Array | string, options?: ScanOptions): Promise<Verdict>;
  /** Lets scans under way finish, and ends the threads. Until then, they keep the process alive. */
  close(): Promise<void>;
}

/** Rejects if the rules cannot be read, or `settings` has a faulty line. */
export function createFilter(options?: FilterOptions): Promise<Filter>;

// One message being scored under one configuration: what rules, checks and templates are handed.

import type { Config } from '../config/config.ts';
import type { Message } from '../message/message.ts';
import type { Bytes } from '../text/bytes.ts';

/** What the listener or other caller knows about a message that its bytes do not say. */
export interface Envelope {
  /** MAIL FROM; the empty string is the null sender. It takes precedence over headers such as Return-Path. */
  readonly sender?: string;
  readonly recipients?: readonly string[];
  /**
   * How many Received fields, from the top, the recipient's own mail system wrote. A caller that knows this sets it in
   * place of `trusted_networks`. The client named in the last of those fields is the first untrusted relay.
   */
  readonly ownReceived?: number;
  /** The message is too large to scan whole, and only its first bytes were passed in. */
  readonly truncated?: boolean;
  /** The host that asked for the scan, for `_REMOTEHOSTNAME_` and `_REMOTEHOSTADDR_`. */
  readonly remote?: { readonly hostname: string; readonly address: string };
}

/** Tells a scan when to make do with the rules that have run. */
export interface Deadline {
  /** Whether time is nearly up. It is asked before every rule, so it must be cheap. */
  isNear(): boolean;
  /** Resolves when the scan must stop waiting for asynchronous rules. */
  readonly reached: Promise<void>;
  /** The names of rules that must not run at all, because they may never return. */
  readonly leftOut?: ReadonlySet<string>;
}

export interface ScanOptions {
  readonly envelope?: Envelope;
  /** The user whose mail it is. This selects the learner's model and the record of sent mail. */
  readonly user?: string;
  /** Turns network rules on. They also need a resolver and an authenticator in `services`. */
  readonly network?: boolean;
  readonly services?: ReadonlyMap<ServiceKey<unknown>, unknown>;
  /** Called before each rule runs, so that a watchdog can name a rule that never returns. */
  readonly onRule?: (name: string) => void;
  /** With this, the verdict may be partial, and must be checked with `mayHideGoodMail`. */
  readonly deadline?: Deadline;
}

/** A typed key in `ScanOptions.services`, for something that core/ cannot create itself, such as a DNS resolver. */
export class ServiceKey<T> {
  declare readonly type: T;
}

/** Something derived from a scan's message and settings. `view` computes it on first use, and caches it in the scan. */
export type View<T> = (scan: Scan) => T;

/** Gives the value of a template tag, from its argument if it has one. Undefined leaves the tag unexpanded. */
export type Tag = (argument: string | undefined) => Bytes | undefined;

let viewCount = 0;
const UNSET = Symbol('unset');

export function view<T>(compute: (scan: Scan) => T): View<T> {
  const index = viewCount++;
  return (scan) => {
    if (index >= scan.computed.length || scan.computed[index] === UNSET) {
      const value = compute(scan);
      while (scan.computed.length < index) scan.computed.push(UNSET);
      scan.computed[index] = value;
    }
    return scan.computed[index] as T;
  };
}

export class Scan {
  /** Template tags that rules and checks set as they ran, such as named captures. They override the built-in tags. */
  readonly tags = new Map<string, Tag>();
  /** The cache of `view`; nothing else may touch it. */
  readonly computed: unknown[] = [];

  constructor(
    readonly message: Message,
    readonly config: Config,
    readonly options: ScanOptions = {},
  ) {}

  service<T>(key: ServiceKey<T>): T | undefined {
    return this.options.services?.get(key) as T | undefined;
  }
}

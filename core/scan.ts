// One message being scored under one configuration: what rules, checks and templates are handed.

import type { Config } from './config/config.ts';
import type { Message } from './message/message.ts';
import type { Bytes } from './text/bytes.ts';

/** What the way in knows about a message that its bytes do not say. */
export interface Envelope {
  /** MAIL FROM, where empty is the null sender. It outranks any header that claims to hold it. */
  readonly sender?: string;
  readonly recipients?: readonly string[];
  /**
   * How many Received fields, from the top, the recipient's own mail system wrote, where the way in knows
   * better than `trusted_networks`. The client named in the last of them is the first outsider.
   */
  readonly ownReceived?: number;
  /** These are only the first bytes of a message that is too large to scan whole. */
  readonly truncated?: boolean;
  /** The host that asked for the scan, for `_REMOTEHOSTNAME_` and `_REMOTEHOSTADDR_`. */
  readonly remote?: { readonly hostname: string; readonly address: string };
}

export interface ScanOptions {
  readonly envelope?: Envelope;
  /** Whose mail it is. */
  readonly user?: string;
  /** Turns network rules on. Each takes what it needs with `scan.service(itsKey)`. */
  readonly network?: boolean;
  readonly services?: ReadonlyMap<ServiceKey<unknown>, unknown>;
  /** Told of each rule before it runs, so that a watchdog can name one that never returns. */
  readonly onRule?: (name: string) => void;
}

/** Names something from outside the core that a check may be handed, such as a resolver. */
export class ServiceKey<T> {
  declare readonly type: T;
}

/** A fact about a scan, computed when first asked for. */
export type View<T> = (scan: Scan) => T;

/** The value of a template tag, from its argument if it has one. Undefined leaves the tag as it was written. */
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
  /** Tags that rules and checks set as they ran, such as named captures. They outrank the built-in ones. */
  readonly tags = new Map<string, Tag>();
  /** Belongs to `view`. */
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

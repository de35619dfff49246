import type { Bytes } from '../text/bytes.ts';

/** One hop, as a Received field records it. What the field does not say is empty. */
export interface Relay {
  readonly ip: Bytes;
  readonly rdns: Bytes;
  readonly helo: Bytes;
  readonly by: Bytes;
  readonly ident: Bytes;
  readonly envfrom: Bytes;
  readonly id: Bytes;
  readonly auth: Bytes;
  readonly isPrivate: boolean;
  /** The field says that the client has no reverse DNS, rather than leaving it out. */
  readonly noReverseDns: boolean;
  readonly internal: boolean;
  readonly msa: boolean;
  /** The index of the hop's field in `message.headers.fields`. */
  readonly fieldIndex: number;
}

/** Each list runs from the newest hop to the oldest. */
export interface Relays {
  readonly trusted: readonly Relay[];
  readonly untrusted: readonly Relay[];
  readonly internal: readonly Relay[];
  readonly external: readonly Relay[];
  /** How many Received fields look like a hop but could not be read. */
  readonly unparseable: number;
}

// What the gateway needs of its next hop, be that a server or a Maildir.

import type { Path } from '../path.ts';
import type { Reply } from '../reply.ts';
import type { Origin } from '../xforward.ts';

/** What MAIL FROM said, and who said it. */
export interface MailFrom {
  readonly sender: string;
  readonly eightBit: boolean;
  readonly utf8: boolean;
  readonly origin?: Origin;
}

export function mailFromOf({ address, args }: Path): MailFrom {
  return { sender: address, eightBit: String(args.BODY).toUpperCase() === '8BITMIME', utf8: 'SMTPUTF8' in args };
}

/** One message being handed on, perhaps in several copies. Call one method at a time. */
export interface Delivery {
  /** Whether the next hop will take mail for this recipient. */
  ask(recipient: string): Promise<Reply>;
  /** `message` is in parts. One reply for each recipient; success means that the next hop has taken charge of the copy. */
  deliver(recipients: readonly string[], message: readonly Uint8Array[]): Promise<Reply[]>;
  end(): void;
}

export interface NextHop {
  open(mail: MailFrom): Delivery;
  /** Handovers that are open may still finish. */
  close(): void;
}

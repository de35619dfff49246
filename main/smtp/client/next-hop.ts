// What the gateway needs of its next hop, be that a server or a Maildir.

import type { Path } from '../path.ts';
import type { Reply } from '../reply.ts';
import type { ClientInfo } from '../xforward.ts';

/** What MAIL FROM said, and who said it. */
export interface MailFrom {
  readonly sender: string;
  readonly eightBit: boolean;
  readonly utf8: boolean;
  readonly origin?: ClientInfo;
}

export function mailFromOf({ address, args }: Path): MailFrom {
  return { sender: address, eightBit: String(args.BODY).toUpperCase() === '8BITMIME', utf8: 'SMTPUTF8' in args };
}

/** One message being handed on, perhaps in several copies. Call one method at a time. */
export interface Delivery {
  /** Asks whether the next hop will take mail for this recipient. */
  ask(recipient: string): Promise<Reply>;
  /** `message` is in parts. Gives one reply for each recipient; success means that the next hop is now responsible. */
  deliver(recipients: readonly string[], message: readonly Uint8Array[]): Promise<Reply[]>;
  end(): void;
}

export interface NextHop {
  open(mail: MailFrom): Delivery;
  /** Deliveries that are open may still finish. */
  close(): void;
}

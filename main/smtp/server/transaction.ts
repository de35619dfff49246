// The contract between the SMTP server and the listeners built on it, which decide what becomes of mail.

import type { SaslLogin } from '../../net/sasl.ts';
import type { Path } from '../path.ts';
import type { Reply } from '../reply.ts';
import type { ClientInfo } from '../xforward.ts';

/** Who is sending. After XCLIENT or a PROXY header, this is the client that the proxy speaks for. */
export interface Client extends ClientInfo {
  readonly address: string;
  /** The protocol's name for a Received field (RFC 3848), such as `ESMTPS`. */
  readonly protocol: string;
  /** The name that the client logged in with. */
  readonly login?: string;
  /** If the client is a mail server that used XFORWARD: what it said of its own client. */
  readonly forwarded?: ClientInfo;
}

/**
 * Lasts from MAIL FROM to the reply to the message.
 * Methods are called one at a time; what they throw becomes a reply.
 */
export interface Transaction {
  readonly sender: string;
  readonly recipientCount: number;
  /** The session sets this once the transaction is over or the client has gone, even while a method is at work. */
  ended: boolean;
  addRecipient(address: string): Promise<void>;
  /**
   * Gives one reply on SMTP. On LMTP it gives one for each recipient that was added, repeated ones too (RFC 2033 §4.2).
   * It empties `chunks`, the message, so that they can be freed.
   */
  finish(chunks: Buffer[]): Promise<Reply[]>;
  /** Called last, once the transaction has ended and no other method is at work. */
  release(): Promise<void>;
}

/** Throws a Refusal to refuse the sender. */
export type Begin = (client: Client, sender: Path) => Transaction;

export interface AuthenticatedClient {
  readonly begin: Begin;
  close(): void;
}

/** A listener gives either `begin`, or `logIn`, with which AUTH is offered and demanded. */
export interface MailHandler {
  readonly lmtp?: boolean;
  readonly begin?: Begin;
  /** Throws a Refusal to refuse the login. */
  readonly logIn?: (client: Client, credentials: SaslLogin) => Promise<AuthenticatedClient>;
}

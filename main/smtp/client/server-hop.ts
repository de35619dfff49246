// A next hop that is an SMTP or LMTP server. Connections are kept for a moment, and used again.

import { formatEndpoint } from '../../net/endpoint.ts';
import { BANNER } from '../banner.ts';
import { Refusal, type Reply, reply } from '../reply.ts';
import { failureOf, type Peer, SmtpClientConnection } from './connection.ts';
import type { Delivery, MailFrom, NextHop } from './next-hop.ts';
import { type ConnectionPool, ServerDelivery } from './server-delivery.ts';

/** This is short, since an idle connection holds one of the server's processes. */
const IDLE_MS = 2000;
const MAX_IDLE = 32;
/**
 * Connections are retired so that a change in DNS or behind a load balancer takes effect,
 * and no server's limit is met.
 */
const MAX_AGE_MS = 300_000;
const MAX_TRANSACTIONS = 100;

export class ServerHop implements NextHop, ConnectionPool {
  readonly #idle = new Map<SmtpClientConnection, NodeJS.Timeout>();
  #closed = false;

  constructor(
    readonly peer: Peer,
    readonly idleMs = IDLE_MS,
  ) {}

  get name(): string {
    return `${this.peer.protocol}://${formatEndpoint(this.peer.endpoint)}`;
  }

  open(mail: MailFrom): Delivery {
    return new ServerDelivery(this, mail);
  }

  reuse(): SmtpClientConnection | undefined {
    const connection = [...this.#idle.keys()].at(-1);
    return connection && this.#withdraw(connection);
  }

  async connect(): Promise<SmtpClientConnection> {
    const connection = await SmtpClientConnection.open(this.peer);
    if (!connection.greeting.includes(BANNER)) return connection;
    connection.quit();
    throw new Refusal(reply(451, '4.4.6', 'Mail loops here; try again later', `${this.name} is this Sluice itself`));
  }

  unavailable(error: unknown): Reply {
    const cause = `next hop ${this.name}: ${failureOf(error)}`;
    return reply(451, '4.4.1', 'The next hop is not available; try again later', cause);
  }

  release(connection: SmtpClientConnection): void {
    if (this.#closed || !connection.usable || this.#idle.size >= MAX_IDLE || this.isUsedUp(connection))
      connection.quit();
    else {
      const timer = setTimeout(() => this.#withdraw(connection).quit(), this.idleMs);
      this.#idle.set(connection, timer);
    }
  }

  close(): void {
    this.#closed = true;
    for (const connection of this.#idle.keys()) this.#withdraw(connection).quit();
  }

  /** Postfix slows down, and then drops, a client that it has often refused; the next sender must not pay for that. */
  protected isUsedUp({ refusals, transactions, openedAt }: SmtpClientConnection): boolean {
    return refusals > 0 || transactions >= MAX_TRANSACTIONS || performance.now() - openedAt > MAX_AGE_MS;
  }

  #withdraw(connection: SmtpClientConnection): SmtpClientConnection {
    clearTimeout(this.#idle.get(connection));
    this.#idle.delete(connection);
    return connection;
  }
}

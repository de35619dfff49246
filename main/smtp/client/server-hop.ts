// A next hop that is an SMTP or LMTP server. Connections are kept for a moment, and used again.

import { formatEndpoint } from '../../net/endpoint.ts';
import { BANNER } from '../banner.ts';
import { Refusal, type Reply, reply } from '../reply.ts';
import { failureOf, type Peer, SmtpClientConnection } from './connection.ts';
import type { Delivery, MailFrom, NextHop } from './next-hop.ts';
import { type ConnectionPool, ServerDelivery } from './server-delivery.ts';

/** Short, since an idle connection holds one of the server's processes. */
const IDLE_MS = 2000;
const MAX_IDLE = 32;
/** So that a change in DNS or behind a balancer takes effect, and no count that the server keeps runs out. */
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
    const line = [...this.#idle.keys()].at(-1);
    return line && this.#withdraw(line);
  }

  async connect(): Promise<SmtpClientConnection> {
    const line = await SmtpClientConnection.open(this.peer);
    if (!line.greeting.includes(BANNER)) return line;
    line.quit();
    throw new Refusal(reply(451, '4.4.6', 'Mail loops here; try again later', `${this.name} is this Sluice itself`));
  }

  unavailable(error: unknown): Reply {
    return reply(
      451,
      '4.4.1',
      'The next hop is not available; try again later',
      `next hop ${this.name}: ${failureOf(error)}`,
    );
  }

  release(line: SmtpClientConnection): void {
    if (this.#closed || !line.usable || this.#idle.size >= MAX_IDLE || this.isWorn(line)) line.quit();
    else
      this.#idle.set(
        line,
        setTimeout(() => this.#withdraw(line).quit(), this.idleMs),
      );
  }

  close(): void {
    this.#closed = true;
    for (const line of this.#idle.keys()) this.#withdraw(line).quit();
  }

  /** Postfix slows down, and then drops, a client that it has often refused; the next sender must not pay for that. */
  protected isWorn({ refusals, transactions, openedAt }: SmtpClientConnection): boolean {
    return refusals > 0 || transactions >= MAX_TRANSACTIONS || performance.now() - openedAt > MAX_AGE_MS;
  }

  #withdraw(line: SmtpClientConnection): SmtpClientConnection {
    clearTimeout(this.#idle.get(line));
    this.#idle.delete(line);
    return line;
  }
}

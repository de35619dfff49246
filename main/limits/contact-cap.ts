// Enforces the monthly cap on different recipients for one outgoing message. A place is reserved for each new
// recipient at RCPT, and the recipient is counted only once the message has been sent.

import { randomUUID } from 'node:crypto';
import { type Plan, resetDateOf } from '../../core/limits/contacts.ts';
import { causeOf } from '../program/user-error.ts';
import { userName } from '../site/user-name.ts';
import { HOLD_MS } from '../store/contracts/limits.ts';
import { type LimitParts, recordUsage } from './rate-limits.ts';

export interface OverCap {
  readonly cap: number;
  /** The date on which the count starts afresh. Undefined if there may be room sooner. */
  readonly resetsOn?: string;
}

export class ContactCap {
  readonly #holder = randomUUID();
  readonly #held = new Set<string>();
  readonly #started = performance.now();

  constructor(
    readonly parts: LimitParts,
    readonly plan: Plan,
  ) {}

  /** Holds a place for the recipient, unless they are new and there is no room. */
  async admit(recipient: string): Promise<OverCap | undefined> {
    const { user, cap } = this.plan;
    const address = userName(recipient);
    const { outcome, count, layout } = await this.parts.store.contacts.hold(this.plan, address, this.#holder);
    if (outcome === 'held') this.#held.add(address);
    if (outcome === 'held' || outcome === 'known') return undefined;
    recordUsage(this.parts, user, { capped: 1 });
    // If other messages hold the last places, the refusal is temporary: those messages may yet fail.
    const isFinal = outcome === 'full' && count + this.#held.size >= cap;
    return { cap, resetsOn: isFinal ? resetDateOf(layout) : undefined };
  }

  /** Frees the place of a recipient whom the server has refused. */
  async withdraw(recipient: string): Promise<void> {
    if (!this.#held.delete(userName(recipient))) return;
    await this.parts.store.contacts.release(this.plan.user, this.#holder, userName(recipient));
  }

  /** Call just before sending. Reservations expire, so a slow client may have lost its places to other messages. */
  async confirm(): Promise<OverCap | undefined> {
    if (performance.now() - this.#started < HOLD_MS / 3) return undefined;
    for (const address of [...this.#held]) {
      const over = await this.admit(address);
      if (over) return over;
    }
    return undefined;
  }

  /** Counts `sentTo` and frees the other places. Never throws, since the client must hear that its message was sent. */
  async settle(sentTo: readonly string[]): Promise<void> {
    const { contacts } = this.parts.store;
    const addresses = sentTo.map((recipient) => userName(recipient));
    try {
      if (addresses.length > 0) {
        const { count } = await contacts.add(this.plan, addresses, this.#holder);
        recordUsage(this.parts, this.plan.user, { contacts: count });
      } else if (this.#held.size > 0) await contacts.release(this.plan.user, this.#holder);
    } catch (error) {
      this.parts.log.error({ user: this.plan.user, cause: causeOf(error) }, 'cannot count recipients');
    }
    this.#held.clear();
  }
}

// The unique-recipient cap for one outgoing message. New recipients are held from RCPT on, and count once it is sent.

import { randomUUID } from 'node:crypto';
import { type Plan, resetDateOf } from '../../core/limits/contacts.ts';
import { causeOf } from '../program/user-error.ts';
import { userName } from '../site/user-name.ts';
import { HOLD_MS } from '../store/contracts/limits.ts';
import type { LimitParts } from './rate-limits.ts';
import { recordUsage } from './rate-limits.ts';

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
    // If other messages hold the last places, they may yet fail.
    const isFinal = outcome === 'full' && count + this.#held.size >= cap;
    return { cap, resetsOn: isFinal ? resetDateOf(layout) : undefined };
  }

  /** For a recipient whom the server then refused. */
  async withdraw(recipient: string): Promise<void> {
    if (!this.#held.delete(userName(recipient))) return;
    await this.parts.store.contacts.release(this.plan.user, this.#holder, userName(recipient));
  }

  /** Just before sending: a client that has dawdled may have lost its places to others. */
  async confirm(): Promise<OverCap | undefined> {
    if (performance.now() - this.#started < HOLD_MS / 3) return undefined;
    for (const address of [...this.#held]) {
      const over = await this.admit(address);
      if (over) return over;
    }
    return undefined;
  }

  /** Never throws: the message is gone, and its client must hear so. */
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

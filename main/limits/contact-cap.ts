// The unique-recipient cap for one outgoing message. New recipients are held from RCPT on, and count once it is sent.

import { randomUUID } from 'node:crypto';
import { type Plan, resetDateOf } from '../../core/limits/contacts.ts';
import type { Context } from '../listeners/listener.ts';
import { causeOf } from '../program/user-error.ts';
import { userName } from '../site/user-name.ts';
import { Refusal, reply } from '../smtp/reply.ts';
import { HOLD_MS } from '../store/contracts/limits.ts';
import { recordUsage } from './rate-limits.ts';

export class ContactCap {
  readonly #holder = randomUUID();
  readonly #held = new Set<string>();
  readonly #started = performance.now();

  constructor(
    readonly context: Context,
    readonly plan: Plan,
  ) {}

  /** Throws a Refusal if the recipient is new, and there is no room. */
  async admit(recipient: string): Promise<void> {
    const { user, cap } = this.plan;
    const address = userName(recipient);
    const { outcome, count, layout } = await this.context.store.contacts.hold(this.plan, address, this.#holder);
    if (outcome === 'held') this.#held.add(address);
    if (outcome === 'held' || outcome === 'known') return;
    recordUsage(this.context, user, { capped: 1 });
    const limit = `limit of ${cap} different recipient${cap === 1 ? '' : 's'} a month`;
    // Other messages hold the last places, and may yet fail.
    if (outcome === 'unsure' || count + this.#held.size < cap)
      throw new Refusal(reply(451, '4.7.1', `This recipient may be past your ${limit}; try again later`));
    const until = `Until it resets on ${resetDateOf(layout)}, you can write only to those you have written to this month`;
    throw new Refusal(reply(550, '5.7.1', `This recipient is past your ${limit}. ${until}`));
  }

  /** For a recipient whom the server then refused. */
  async withdraw(recipient: string): Promise<void> {
    if (!this.#held.delete(userName(recipient))) return;
    await this.context.store.contacts.release(this.plan.user, this.#holder, userName(recipient));
  }

  /** Just before sending: a client that has dawdled may have lost its places to others. */
  async confirm(): Promise<void> {
    if (performance.now() - this.#started < HOLD_MS / 3) return;
    for (const address of [...this.#held]) await this.admit(address);
  }

  /** Never throws: the message is gone, and its client must hear so. */
  async settle(sentTo: readonly string[]): Promise<void> {
    const { contacts } = this.context.store;
    const addresses = sentTo.map((recipient) => userName(recipient));
    try {
      if (addresses.length > 0) {
        const { count } = await contacts.add(this.plan, addresses, this.#holder);
        recordUsage(this.context, this.plan.user, { contacts: count });
      } else if (this.#held.size > 0) await contacts.release(this.plan.user, this.#holder);
    } catch (error) {
      this.context.log.error({ user: this.plan.user, cause: causeOf(error) }, 'cannot count recipients');
    }
    this.#held.clear();
  }
}

// The rate limits of one message through the gateway.

import type { Config } from '../../core/config/config.ts';
import { type KeyedLimit, recipientBuckets } from '../../core/limits/bucket-keys.ts';
import { maxEnvelopeRecipients } from '../../core/settings/gateway.ts';
import { maxRcpts } from '../../core/settings/limits.ts';
import { userName } from '../site/user-name.ts';
import { type Admission, type FullBucket, fillBuckets, type LimitParts, peekBuckets } from './rate-limits.ts';

export class IncomingLimits {
  readonly #admitted = new Map<string, Admission>();

  constructor(
    readonly parts: LimitParts,
    readonly config: Config,
    readonly client: string,
    readonly sender: string,
  ) {}

  /**
   * The bucket for which to refuse a recipient already at RCPT. A message with more than `max_rcpts` recipients is
   * exempt, which is not known until DATA; so this refuses only if no message can have that many.
   */
  async peek(user: string): Promise<FullBucket | undefined> {
    if (this.config.get(maxRcpts) < this.config.get(maxEnvelopeRecipients)) return undefined;
    return peekBuckets(this.parts, this.#bucketsOf([user]));
  }

  /**
   * Counts the message, and gives the full bucket of each refused user.
   * With `together`, all are refused or none is.
   */
  async fill(recipients: readonly string[], together: boolean): Promise<Map<string, FullBucket>> {
    const [users, refusals] = [[...new Set(recipients)], new Map<string, FullBucket>()];
    if (users.length > this.config.get(maxRcpts)) return refusals;
    for (const group of together ? [users] : users.map((user) => [user])) {
      const admission = await fillBuckets(this.parts, this.#bucketsOf(group));
      for (const user of group) {
        if (admission.refusal) refusals.set(user, admission.refusal);
        else this.#admitted.set(user, admission);
      }
    }
    return refusals;
  }

  /** Takes the message out of the buckets of all but these users. */
  async keepOnly(users: readonly string[]): Promise<void> {
    for (const [user, admission] of this.#admitted)
      if (!users.includes(user)) await admission.giveBack(this.#bucketsOf([user]));
  }

  #bucketsOf(users: readonly string[]): KeyedLimit[] {
    return users.flatMap((user) => recipientBuckets(this.config, this.client, userName(this.sender), user));
  }
}

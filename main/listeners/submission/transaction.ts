// One message from a client that has logged in. It goes out as it came, and the client hears the server's answers.

import type { Config } from '../../../core/config/config.ts';
import { userBuckets } from '../../../core/limits/bucket-keys.ts';
import { planOf } from '../../../core/limits/contacts.ts';
import { onScanFailure } from '../../../core/settings/service.ts';
import { submissionRejectScore } from '../../../core/settings/submission.ts';
import type { Uses } from '../../filter/pipeline.ts';
import { ContactCap, type OverCap } from '../../limits/contact-cap.ts';
import { fillBuckets, type LimitParts, peekBuckets, recordUsage } from '../../limits/rate-limits.ts';
import { causeOf } from '../../program/user-error.ts';
import { userName } from '../../site/user-name.ts';
import type { Delivery } from '../../smtp/client/next-hop.ts';
import { headerOf } from '../../smtp/header.ts';
import {
  CLIENT_GONE,
  formatReply,
  isSuccess,
  Refusal,
  type Reply,
  reply,
  SPAM,
  TOO_MANY,
  UNSCANNED,
} from '../../smtp/reply.ts';
import type { Client, Transaction } from '../../smtp/server/transaction.ts';
import { rateLimitReply } from '../rate-limit-reply.ts';

/** A mail client does not send the message again for the recipients over a limit, so this is above any provider's. */
const MAX_RECIPIENTS = 2000;

export type OutgoingParts = Uses<'users' | 'filter' | 'trainer' | 'history'> & LimitParts;

function refuseIfOver(over: OverCap | undefined): void {
  if (!over) return;
  const limit = `limit of ${over.cap} different recipient${over.cap === 1 ? '' : 's'} a month`;
  if (!over.resetsOn)
    throw new Refusal(reply(451, '4.7.1', `This recipient may be past your ${limit}; try again later`));
  const until = `Until it resets on ${over.resetsOn}, you can write only to those you have written to this month`;
  throw new Refusal(reply(550, '5.7.1', `This recipient is past your ${limit}. ${until}`));
}

export class OutgoingTransaction implements Transaction {
  readonly #config: Config;
  readonly #recipients: string[] = [];
  #cap: ContactCap | undefined;
  ended = false;

  constructor(
    readonly parts: OutgoingParts,
    readonly client: Client,
    readonly user: string,
    readonly sender: string,
    readonly delivery: Delivery,
  ) {
    this.#config = parts.settings.config;
  }

  get recipientCount(): number {
    return this.#recipients.length;
  }

  finish(chunks: Buffer[]): Promise<Reply[]> {
    // Places under the cap are freed before the reply, since the client's next message may need them.
    return this.#finish(Buffer.concat(chunks.splice(0))).finally(() => this.#cap?.settle([]));
  }

  async release(): Promise<void> {
    this.delivery.end();
    await this.#cap?.settle([]);
  }

  /** Runs at the first RCPT, so that a client over its rate limit is refused before it uploads the message. */
  async #start(): Promise<void> {
    const { parts, user } = this;
    const limited = await peekBuckets(parts, userBuckets(this.#config, this.client.address, user));
    if (limited) throw new Refusal(rateLimitReply(limited));
    const plan = planOf(await parts.users.configOf(user).catch(() => this.#config), user);
    this.#cap ??= plan && new ContactCap(parts, plan);
  }

  async addRecipient(address: string): Promise<void> {
    if (this.#recipients.includes(address)) return;
    if (this.#recipients.length >= MAX_RECIPIENTS) throw new Refusal(TOO_MANY);
    if (this.#recipients.length === 0) await this.#start();
    refuseIfOver(await this.#cap?.admit(address));
    const answer = await this.delivery.ask(address);
    if (isSuccess(answer)) return void this.#recipients.push(address);
    // The place under the cap is kept if another spelling of the same address was accepted.
    if (!this.#recipients.some((other) => userName(other) === userName(address))) await this.#cap?.withdraw(address);
    throw new Refusal(answer);
  }

  async #finish(data: Buffer): Promise<Reply[]> {
    const header = headerOf([data]);
    const buckets = userBuckets(this.#config, this.client.address, this.user);
    const admission = await fillBuckets(this.parts, buckets);
    if (admission.refusal) throw new Refusal(rateLimitReply(admission.refusal));
    const replies = await this.#send(data).catch(async (error: unknown) => {
      if (!(error instanceof Refusal && error.reply === SPAM)) await admission.giveBack(buckets);
      throw error;
    });
    const sentTo = this.#recipients.filter((_, index) => isSuccess(replies[index] ?? CLIENT_GONE));
    await this.#cap?.settle(sentTo);
    const messageId = /<[^<>\s]{1,900}>/.exec(header.headers.first('message-id') ?? '')?.[0];
    const { user, sender, client } = this;
    const facts = { way: 'submission', user, client: client.address, sender, messageId, size: data.length };
    this.parts.log.info({ ...facts, recipients: sentTo.length }, 'sent');
    recordUsage(this.parts, user, { sent: 1, recipients: sentTo.length });
    // Only bounces and automatic replies have the null sender (RFC 3834 §3.3).
    if (sender !== '')
      await this.parts.trainer
        .noteRecipients(header, user, sentTo)
        .catch((error: unknown) => this.parts.log.error({ cause: causeOf(error) }, 'cannot note correspondents'));
    return [this.#oneReply(replies)];
  }

  /** Throws a Refusal unless at least one recipient got the message. */
  async #send(data: Buffer): Promise<Reply[]> {
    await this.#checkForSpam(data);
    refuseIfOver(await this.#cap?.confirm());
    if (this.ended) throw new Refusal(CLIENT_GONE);
    const replies = await this.delivery.deliver(this.#recipients, [data]);
    if (!replies.some(isSuccess)) throw new Refusal(replies[0] ?? CLIENT_GONE);
    return replies;
  }

  async #checkForSpam(data: Buffer): Promise<void> {
    const threshold = this.#config.get(submissionRejectScore);
    if (threshold === Infinity) return;
    const { user, sender, client } = this;
    const { filter, history } = this.parts;
    // The user's prefs are left out, since whoever has hijacked the account could whitelist their spam there.
    const result = await filter.scan(data, { envelope: { sender, recipients: this.#recipients } });
    if (!result.verdict) {
      if (this.#config.get(onScanFailure) === 'defer') throw new Refusal(UNSCANNED);
    } else if (result.verdict.score >= threshold) {
      const handling = { way: 'submission', client: client.address, sender, recipient: this.#recipients[0] } as const;
      history.record({ ...result, user }, { ...handling, outcome: 'rejected', detail: formatReply(SPAM) });
      throw new Refusal(SPAM);
    }
  }

  /**
   * The replies differ only if the server hung up before the message,
   * and on reconnection refused an accepted recipient.
   */
  #oneReply(replies: readonly Reply[]): Reply {
    const failure = replies.find((one) => !isSuccess(one));
    if (!failure) return replies[0] ?? CLIENT_GONE;
    const missed = this.#recipients.filter((_, index) => !isSuccess(replies[index] ?? failure));
    return reply(554, '5.0.0', `Sent to all but ${missed.join(', ').slice(0, 200)}: ${formatReply(failure)}`);
  }
}

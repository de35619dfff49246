// One message from a client that has logged in. It goes out as it came, and the client hears the server's answers.

import type { Config } from '../../core/config/config.ts';
import { userBuckets } from '../../core/limits/bucket-keys.ts';
import { planOf } from '../../core/limits/contacts.ts';
import { onScanFailure } from '../../core/settings/service.ts';
import { submissionRejectScore } from '../../core/settings/submission.ts';
import { ContactCap } from '../limits/contact-cap.ts';
import { fillBuckets, peekBuckets, recordUsage } from '../limits/rate-limiter.ts';
import type { Context } from '../service/way-in.ts';
import { userName } from '../store/user-name.ts';
import { causeOf } from '../user-error.ts';
import type { Client, Transaction } from './connection.ts';
import { headerOf } from './header.ts';
import type { Handover } from './next-hop/handover.ts';
import { CLIENT_GONE, formatReply, isSuccess, Refusal, type Reply, reply, SPAM, TOO_MANY, UNSCANNED } from './reply.ts';

/** Mail clients cannot repeat a message for the rest, so this is above what providers allow. */
const MAX_RECIPIENTS = 2000;

export class OutgoingTransaction implements Transaction {
  readonly #config: Config;
  readonly #recipients: string[] = [];
  #cap: ContactCap | undefined;
  #work: Promise<unknown> = Promise.resolve();
  #ended = false;

  constructor(
    readonly context: Context,
    readonly client: Client,
    readonly user: string,
    readonly sender: string,
    readonly handover: Handover,
  ) {
    this.#config = context.config;
  }

  get recipientCount(): number {
    return this.#recipients.length;
  }

  addRecipient(address: string): Promise<void> {
    return this.#track(this.#addRecipient(address));
  }

  finish(chunks: Buffer[]): Promise<Reply[]> {
    // Before the reply, since the client's next message may need the places that this one held.
    return this.#track(this.#finish(Buffer.concat(chunks.splice(0))).finally(() => this.#cap?.settle([])));
  }

  end(): void {
    this.#ended = true;
    void this.#work.then(() => {
      this.handover.end();
      return this.#cap?.settle([]);
    });
  }

  #track<T>(work: Promise<T>): Promise<T> {
    this.#work = work.catch(() => undefined);
    return work;
  }

  /** Before the client has uploaded anything. */
  async #start(): Promise<void> {
    const { context, user } = this;
    const limited = await peekBuckets(context, userBuckets(this.#config, this.client.address, user));
    if (limited) throw new Refusal(limited);
    const plan = planOf(await context.pipeline.configOf(user).catch(() => this.#config), user);
    this.#cap ??= plan && new ContactCap(context, plan);
  }

  async #addRecipient(address: string): Promise<void> {
    if (this.#recipients.includes(address)) return;
    if (this.#recipients.length >= MAX_RECIPIENTS) throw new Refusal(TOO_MANY);
    if (this.#recipients.length === 0) await this.#start();
    await this.#cap?.admit(address);
    const answer = await this.handover.ask(address);
    if (isSuccess(answer)) return void this.#recipients.push(address);
    // Another spelling of it may have been accepted.
    if (!this.#recipients.some((other) => userName(other) === userName(address))) await this.#cap?.withdraw(address);
    throw new Refusal(answer);
  }

  async #finish(data: Buffer): Promise<Reply[]> {
    const { headers } = headerOf([data]);
    const buckets = userBuckets(this.#config, this.client.address, this.user);
    const admission = await fillBuckets(this.context, buckets);
    if (admission.refusal) throw new Refusal(admission.refusal);
    const replies = await this.#send(data).catch(async (error: unknown) => {
      if (!(error instanceof Refusal && error.reply === SPAM)) await admission.giveBack(buckets);
      throw error;
    });
    const sentTo = this.#recipients.filter((_, index) => isSuccess(replies[index] ?? CLIENT_GONE));
    await this.#cap?.settle(sentTo);
    const messageId = /<[^<>\s]{1,900}>/.exec(headers.first('message-id') ?? '')?.[0];
    const { user, sender, client } = this;
    const facts = { way: 'submission', user, client: client.address, sender, messageId, size: data.length };
    this.context.log.info({ ...facts, recipients: sentTo.length }, 'sent');
    recordUsage(this.context, user, { sent: 1, recipients: sentTo.length });
    // An out-of-office reply or a read receipt goes to spammers too (RFC 3834 §5, RFC 8098 §2.1).
    const isAutomatic = sender === '' || /^\s*auto-replied/i.test(headers.first('auto-submitted') ?? '');
    if (!isAutomatic) await this.#remember(sentTo, messageId);
    return [this.#oneReply(replies)];
  }

  /** Throws, unless it went to someone. */
  async #send(data: Buffer): Promise<Reply[]> {
    await this.#checkForSpam(data);
    await this.#cap?.confirm();
    if (this.#ended) throw new Refusal(CLIENT_GONE);
    const replies = await this.handover.deliver(this.#recipients, [data]);
    if (!replies.some(isSuccess)) throw new Refusal(replies[0] ?? CLIENT_GONE);
    return replies;
  }

  async #checkForSpam(data: Buffer): Promise<void> {
    const threshold = this.#config.get(submissionRejectScore);
    if (threshold === Infinity) return;
    const { user, sender, client } = this;
    const { pipeline } = this.context;
    // Not with the user's prefs: whoever has hijacked the account could whitelist it.
    const [judgement] = await pipeline.judge(data, [{ envelope: { sender, recipients: this.#recipients } }]);
    if (!judgement?.verdict) {
      if (this.#config.get(onScanFailure) === 'defer') throw new Refusal(UNSCANNED);
    } else if (judgement.verdict.score >= threshold) {
      const handling = { way: 'submission', client: client.address, sender, recipient: this.#recipients[0] };
      pipeline.record({ ...judgement, user }, { ...handling, outcome: 'rejected', detail: formatReply(SPAM) });
      throw new Refusal(SPAM);
    }
  }

  async #remember(recipients: readonly string[], messageId: string | undefined): Promise<void> {
    const keys = [...recipients.map((address) => userName(address)), ...(messageId ? [messageId] : [])];
    await this.context.store.correspondents
      .add(this.user, keys, Date.now())
      .catch((error: unknown) => this.context.log.error({ cause: causeOf(error) }, 'cannot note correspondents'));
  }

  /** They differ only if the server hung up during the upload, and then refused a recipient that it had accepted. */
  #oneReply(replies: readonly Reply[]): Reply {
    const failure = replies.find((one) => !isSuccess(one));
    if (!failure) return replies[0] ?? CLIENT_GONE;
    const missed = this.#recipients.filter((_, index) => !isSuccess(replies[index] ?? failure));
    return reply(554, '5.0.0', `Sent to all but ${missed.join(', ').slice(0, 200)}: ${formatReply(failure)}`);
  }
}

// One message on its way through the gateway. There is no queue: a recipient is accepted only once the next hop
// has accepted them, and the message only once the next hop has it.

import { randomUUID } from 'node:crypto';
import type { Config } from '../../../core/config/config.ts';
import { maxEnvelopeRecipients, maxHops, rejectScore } from '../../../core/settings/gateway.ts';
import { onScanFailure } from '../../../core/settings/service.ts';
import type { ScanResult } from '../../filter/filter.ts';
import type { Uses } from '../../filter/pipeline.ts';
import { type Marked, sameMarkup } from '../../filter/pool/marked.ts';
import { IncomingLimits } from '../../limits/incoming-limits.ts';
import type { LimitParts } from '../../limits/rate-limits.ts';
import { ownName } from '../../site/own-name.ts';
import type { Delivery } from '../../smtp/client/next-hop.ts';
import { headerOf } from '../../smtp/header.ts';
import {
  CLIENT_GONE,
  formatReply,
  isPermanent,
  isSuccess,
  Refusal,
  type Reply,
  reply,
  replyFor,
  SPAM,
  TOO_MANY,
  UNSCANNED,
} from '../../smtp/reply.ts';
import type { Client, Transaction } from '../../smtp/server/connection.ts';
import type { DeliveryOutcome } from '../../store/contracts/history.ts';
import { rateLimitReply } from '../rate-limit-reply.ts';
import { isLooping, receivedLine } from './received.ts';
import { checkRelay } from './relay-policy.ts';
import { fingerprint, Retries } from './retries.ts';
import { withName } from './reverse-dns.ts';

export type GatewayParts = Uses<'users' | 'filter' | 'history', 'retryMarks'> & LimitParts;

const ALONE = 'alone';
const MIXED = reply(
  451,
  '4.5.3',
  'Not every recipient could take the message; try again, and nobody will get it twice',
);

interface Recipient {
  readonly address: string;
  readonly user: string;
  readonly rejectScore: number;
  /** It failed beside others on an earlier try. */
  readonly alone: boolean;
  result?: ScanResult;
  reply?: Reply;
}

const addresses = (recipients: readonly Recipient[]): string[] => recipients.map(({ address }) => address);
const succeeded = (recipient: Recipient): boolean => recipient.reply !== undefined && isSuccess(recipient.reply);

function outcomeOf(answer: Reply): DeliveryOutcome {
  if (isSuccess(answer)) return 'delivered';
  if (answer === SPAM) return 'rejected';
  return isPermanent(answer) ? 'refused' : 'deferred';
}

export class GatewayTransaction implements Transaction {
  readonly #id = randomUUID().slice(-12).toUpperCase();
  readonly #config: Config;
  readonly #retries: Retries;
  readonly #limits: IncomingLimits;
  readonly #client: Promise<Client>;
  readonly #delivery: Promise<Delivery>;
  /** As the client named them. One that it named twice is the same object twice. */
  readonly #named: Recipient[] = [];
  #work: Promise<unknown> = Promise.resolve();
  #ended = false;

  constructor(
    readonly parts: GatewayParts,
    readonly way: 'gateway' | 'lmtp',
    client: Client,
    readonly sender: string,
    openDelivery: (client: Client) => Delivery,
  ) {
    this.#config = parts.settings.config;
    this.#retries = new Retries(parts.store.retryMarks, sender, parts.log);
    this.#limits = new IncomingLimits(parts, this.#config, client.forwarded?.address ?? client.address, sender);
    this.#client = withName(client, parts.settings.config);
    this.#delivery = this.#client.then(openDelivery);
  }

  get recipientCount(): number {
    return this.#named.length;
  }

  addRecipient(address: string): Promise<void> {
    return this.#track(this.#addRecipient(address));
  }

  finish(chunks: Buffer[]): Promise<Reply[]> {
    // Refused spam is part of a flood. Whatever else did not go through may come again, and must not count twice.
    const counted = (): string[] =>
      this.#named.filter((one) => succeeded(one) || one.reply === SPAM).map(({ user }) => user);
    return this.#track(this.#finish(chunks).finally(() => this.#limits.keepOnly(counted())));
  }

  end(): void {
    this.#ended = true;
    void this.#work.then(async () => (await this.#delivery).end());
  }

  #track<T>(work: Promise<T>): Promise<T> {
    this.#work = work.catch(() => undefined);
    return work;
  }

  async #addRecipient(address: string): Promise<void> {
    const { users } = this.parts;
    checkRelay(this.#config, (await this.#client).address, address);
    if (this.#named.length >= this.#config.get(maxEnvelopeRecipients)) throw new Refusal(TOO_MANY);
    const repeated = this.#named.find((other) => other.address === address);
    if (repeated) return void this.#named.push(repeated);

    const user = users.userOf(address);
    const limited = await this.#limits.refusalAtOnce(user);
    if (limited) throw new Refusal(rateLimitReply(limited));
    // Prefs that cannot be read make the scan fail, and on_scan_failure says what follows.
    const prefs = await users.configOf(user).catch(() => this.#config);
    const alone = this.way === 'gateway' && (await this.#retries.has(ALONE, address));
    const recipient = { address, user, alone, rejectScore: prefs.get(rejectScore) };
    const [first] = this.#named;
    if (this.way === 'gateway' && first && (alone || first.alone || first.rejectScore !== recipient.rejectScore))
      throw new Refusal(TOO_MANY);
    const answer = await (await this.#delivery).ask(address);
    if (!isSuccess(answer)) throw new Refusal(answer);
    this.#named.push(recipient);
  }

  async #finish(chunks: Buffer[]): Promise<Reply[]> {
    const [client, host, message] = [await this.#client, ownName(this.#config), headerOf(chunks)];
    if (isLooping(message, host, this.#config.get(maxHops)))
      throw new Refusal(reply(554, '5.4.6', 'Too many hops: the message is in a loop'));
    const everyone = [...new Set(this.#named)];
    const received = receivedLine(message, client, host, this.#id);
    const bytes = Buffer.concat([received, ...chunks.splice(0)]);
    const mark = fingerprint(message, bytes.subarray(received.length));
    const earlier = await Promise.all(everyone.map(({ address }) => this.#retries.has(mark, address)));
    const [marked, due] = [
      everyone.filter((_, index) => earlier[index]),
      everyone.filter((_, index) => !earlier[index]),
    ];
    for (const recipient of marked) recipient.reply = reply(250, '2.0.0', 'Delivered on an earlier try');

    const limited = await this.#limits.fill(
      due.map(({ user }) => user),
      this.way === 'gateway',
    );
    const [refusal] = limited.values();
    if (refusal && (this.way === 'gateway' || everyone.every(({ user }) => limited.has(user))))
      throw new Refusal(rateLimitReply(refusal));
    for (const recipient of due) {
      const full = limited.get(recipient.user);
      recipient.reply = full && rateLimitReply(full);
    }

    await this.#scan(
      due.filter((recipient) => !recipient.reply),
      bytes,
    );
    const copies = this.#copies(due.filter((recipient) => !recipient.reply));
    for (const [index, { markup, recipients }] of copies.entries()) {
      await this.#deliver(recipients, [markup.head, bytes.subarray(bytes.length - markup.kept)]);
      // Unless the sender is about to hear of it, it will come back with this message.
      const told = index === copies.length - 1 && (this.way === 'lmtp' || everyone.every(succeeded));
      if (told && !this.#ended) continue;
      await this.#retries.add(mark, addresses(recipients.filter(succeeded)));
      marked.push(...recipients.filter(succeeded));
    }
    this.#record(due, client);

    const replies = this.#named.map((recipient) => recipient.reply ?? CLIENT_GONE);
    const answers = this.way === 'lmtp' ? replies : [await this.#oneReply(everyone, replies)];
    // Once the sender has heard, the same message again is one that it means to send again.
    if (!this.#ended && answers[0] !== MIXED) await this.#retries.remove(mark, addresses(marked));
    return answers;
  }

  /** Scans for each recipient, and gives those who are not to get the message their reply. */
  async #scan(recipients: readonly Recipient[], bytes: Buffer): Promise<void> {
    const { sender } = this;
    // Each scan knows its own recipient only, so that no tag can reveal a blind copy.
    const targets = recipients.map(({ user, address }) => ({ user, envelope: { sender, recipients: [address] } }));
    const results = await this.parts.filter.scanAll(bytes, targets, { markup: true });
    for (const [index, recipient] of recipients.entries()) {
      recipient.result = results[index];
      if (!recipient.result?.verdict && this.#config.get(onScanFailure) === 'defer') recipient.reply = UNSCANNED;
    }
    const rejecting = recipients.filter(({ result, rejectScore }) => {
      return result?.verdict?.spam && result.verdict.score >= rejectScore;
    });
    // SMTP cannot refuse it for some only. They get it tagged, rather than the others getting it late or never.
    if (this.way === 'lmtp' || rejecting.length === recipients.length)
      for (const recipient of rejecting) recipient.reply = SPAM;
  }

  /** Recipients whose markup is the same share a copy. */
  #copies(recipients: readonly Recipient[]): { markup: Marked; recipients: Recipient[] }[] {
    const copies: { markup: Marked; recipients: Recipient[] }[] = [];
    for (const recipient of recipients) {
      const markup = recipient.result?.marked;
      if (!markup) throw new Error('a judgement came without its markup');
      const same = copies.find((copy) => sameMarkup(copy.markup, markup));
      if (same) same.recipients.push(recipient);
      else copies.push({ markup, recipients: [recipient] });
    }
    return copies;
  }

  async #deliver(recipients: readonly Recipient[], parts: readonly Uint8Array[]): Promise<void> {
    if (this.#ended) return;
    const delivery = await this.#delivery;
    const replies = await delivery
      .deliver(addresses(recipients), parts)
      .catch((error) => recipients.map(() => replyFor(error)));
    for (const [index, recipient] of recipients.entries()) recipient.reply = replies[index];
  }

  #record(recipients: readonly Recipient[], client: Client): void {
    for (const { address, result, reply: answer = CLIENT_GONE } of recipients) {
      if (!result) continue;
      this.parts.history.record(result, {
        way: this.way,
        reference: this.#id,
        client: client.forwarded?.address ?? client.address,
        sender: this.sender,
        recipient: address,
        outcome: outcomeOf(answer),
        detail: answer.cause ?? formatReply(answer),
      });
    }
  }

  async #oneReply(everyone: readonly Recipient[], replies: readonly Reply[]): Promise<Reply> {
    const [first = CLIENT_GONE] = replies;
    if (this.#ended) return first;
    if (replies.some((other) => isSuccess(other) !== isSuccess(first) || isPermanent(other) !== isPermanent(first))) {
      await this.#retries.add(ALONE, addresses(everyone.filter((recipient) => !succeeded(recipient))));
      return MIXED;
    }
    if (isSuccess(first) || isPermanent(first))
      await this.#retries.remove(ALONE, addresses(everyone.filter(({ alone }) => alone)));
    return first;
  }
}

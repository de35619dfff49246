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
import type { Client, Transaction } from '../../smtp/server/transaction.ts';
import type { DeliveryOutcome } from '../../store/contracts/history.ts';
import { rateLimitReply } from '../rate-limit-reply.ts';
import { isLooping, receivedLine } from './received.ts';
import { checkRelay } from './relay-policy.ts';
import { fingerprint, Retries } from './retries.ts';
import { withName } from './reverse-dns.ts';

export type GatewayParts = Uses<'users' | 'filter' | 'history', 'retryMarks'> & LimitParts;

/** See retries.ts for this and for MIXED. */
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
  /** On an earlier try it failed while other recipients fared differently, so it now gets a transaction to itself. */
  readonly alone: boolean;
  result?: ScanResult;
  reply?: Reply;
}

const addresses = (recipients: readonly Recipient[]): string[] => recipients.map(({ address }) => address);
const usersOf = (recipients: readonly Recipient[]): string[] => recipients.map(({ user }) => user);
const undecided = (recipients: readonly Recipient[]): Recipient[] => recipients.filter(({ reply }) => !reply);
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
  /** The recipients in the order of their RCPT commands. One that was named twice is here twice, as the same object. */
  readonly #named: Recipient[] = [];
  ended = false;

  constructor(
    readonly parts: GatewayParts,
    readonly lmtp: boolean,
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

  finish(chunks: Buffer[]): Promise<Reply[]> {
    // Delivered mail and refused spam count against the rate limits.
    // Anything else may come again, and would count twice.
    const counted = () => usersOf(this.#named.filter((one) => succeeded(one) || one.reply === SPAM));
    return this.#finish(chunks).finally(() => this.#limits.keepOnly(counted()));
  }

  async release(): Promise<void> {
    (await this.#delivery).end();
  }

  async addRecipient(address: string): Promise<void> {
    const { users } = this.parts;
    checkRelay(this.#config, (await this.#client).address, address);
    if (this.#named.length >= this.#config.get(maxEnvelopeRecipients)) throw new Refusal(TOO_MANY);
    const repeated = this.#named.find((other) => other.address === address);
    if (repeated) return void this.#named.push(repeated);

    const user = users.userOf(address);
    const limited = await this.#limits.peek(user);
    if (limited) throw new Refusal(rateLimitReply(limited));
    // If the prefs cannot be read, the scan will fail too, and on_scan_failure then decides.
    const prefs = await users.configOf(user).catch(() => this.#config);
    const alone = !this.lmtp && (await this.#retries.has(ALONE, address));
    const recipient = { address, user, alone, rejectScore: prefs.get(rejectScore) };
    const [first] = this.#named;
    // SMTP has one reply for all recipients,
    // so those who may need different replies are put off to another transaction.
    if (!this.lmtp && first && (alone || first.alone || first.rejectScore !== recipient.rejectScore))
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
    const key = fingerprint(message, bytes.subarray(received.length));
    const earlier = await Promise.all(everyone.map(({ address }) => this.#retries.has(key, address)));
    const remembered = everyone.filter((_, index) => earlier[index]);
    const due = everyone.filter((_, index) => !earlier[index]);
    for (const recipient of remembered) recipient.reply = reply(250, '2.0.0', 'Delivered on an earlier try');

    const limited = await this.#limits.fill(usersOf(due), !this.lmtp);
    const [refusal] = limited.values();
    if (refusal && (!this.lmtp || everyone.every(({ user }) => limited.has(user))))
      throw new Refusal(rateLimitReply(refusal));
    for (const recipient of due) {
      const full = limited.get(recipient.user);
      recipient.reply = full && rateLimitReply(full);
    }

    await this.#scan(undecided(due), bytes);
    const copies = this.#copies(undecided(due));
    for (const [index, { markup, recipients }] of copies.entries()) {
      await this.#deliver(recipients, [markup.head, bytes.subarray(bytes.length - markup.kept)]);
      // The sender will retry unless it is about to be told of this delivery, so remember who already has a copy.
      const told = index === copies.length - 1 && (this.lmtp || everyone.every(succeeded));
      if (told && !this.ended) continue;
      await this.#retries.add(key, addresses(recipients.filter(succeeded)));
      remembered.push(...recipients.filter(succeeded));
    }
    this.#record(due, client);

    const replies = this.#named.map((recipient) => recipient.reply ?? CLIENT_GONE);
    const answers = this.lmtp ? replies : [await this.#oneReply(everyone, replies)];
    // Once the sender has its final reply, the same message again is no retry, and must be delivered.
    if (!this.ended && answers[0] !== MIXED) await this.#retries.remove(key, addresses(remembered));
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
    const rejecting = recipients.filter(
      ({ result, rejectScore }) => result?.verdict?.spam && result.verdict.score >= rejectScore,
    );
    // SMTP cannot refuse a message for some recipients only. They get it tagged, so that the others get it at all.
    if (this.lmtp || rejecting.length === recipients.length) for (const recipient of rejecting) recipient.reply = SPAM;
  }

  /** Recipients whose markup is the same share a copy. */
  #copies(recipients: readonly Recipient[]) {
    const copies: { markup: Marked; recipients: Recipient[] }[] = [];
    for (const recipient of recipients) {
      const markup = recipient.result?.marked;
      if (!markup) throw new Error('a scan result came without its markup');
      const same = copies.find((copy) => sameMarkup(copy.markup, markup));
      if (same) same.recipients.push(recipient);
      else copies.push({ markup, recipients: [recipient] });
    }
    return copies;
  }

  async #deliver(recipients: readonly Recipient[], parts: readonly Uint8Array[]): Promise<void> {
    if (this.ended) return;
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
        way: this.lmtp ? 'lmtp' : 'gateway',
        reference: this.#id,
        client: client.forwarded?.address ?? client.address,
        sender: this.sender,
        recipient: address,
        outcome: outcomeOf(answer),
        detail: answer.cause ?? formatReply(answer),
      });
    }
  }

  /** The one reply that SMTP has for all recipients: MIXED, unless they all fared alike. */
  async #oneReply(everyone: readonly Recipient[], replies: readonly Reply[]): Promise<Reply> {
    const [first = CLIENT_GONE] = replies;
    if (this.ended) return first;
    if (replies.some((other) => isSuccess(other) !== isSuccess(first) || isPermanent(other) !== isPermanent(first))) {
      await this.#retries.add(ALONE, addresses(everyone.filter((recipient) => !succeeded(recipient))));
      return MIXED;
    }
    if (isSuccess(first) || isPermanent(first))
      await this.#retries.remove(ALONE, addresses(everyone.filter(({ alone }) => alone)));
    return first;
  }
}

// One message on its way through the gateway. There is no queue: a recipient is accepted only once the next hop
// has accepted them, and the message only once the next hop has it.

import { randomUUID } from 'node:crypto';
import type { Config } from '../../core/config/config.ts';
import { maxEnvelopeRecipients, maxHops, rejectScore } from '../../core/settings/gateway.ts';
import { onScanFailure } from '../../core/settings/service.ts';
import { IncomingLimits } from '../limits/incoming-limits.ts';
import { type Marked, sameMarkup } from '../service/marked.ts';
import { ownName } from '../service/own-name.ts';
import type { Judgement } from '../service/pipeline.ts';
import type { Context } from '../service/way-in.ts';
import type { Client, Transaction } from './connection.ts';
import { headerOf } from './header.ts';
import type { Handover } from './next-hop/handover.ts';
import { isLooping, receivedLine } from './received.ts';
import { checkRelay } from './relay-policy.ts';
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
} from './reply.ts';
import { fingerprint, Retries } from './retries.ts';
import { withName } from './reverse-dns.ts';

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
  judgement?: Judgement;
  reply?: Reply;
}

const addresses = (recipients: readonly Recipient[]): string[] => recipients.map(({ address }) => address);
const succeeded = (recipient: Recipient): boolean => recipient.reply !== undefined && isSuccess(recipient.reply);

function outcomeOf(answer: Reply): string {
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
  readonly #handover: Promise<Handover>;
  /** As the client named them. One that it named twice is the same object twice. */
  readonly #named: Recipient[] = [];
  #work: Promise<unknown> = Promise.resolve();
  #ended = false;

  constructor(
    readonly context: Context,
    readonly way: 'gateway' | 'lmtp',
    client: Client,
    readonly sender: string,
    openHandover: (client: Client) => Handover,
  ) {
    this.#config = context.config;
    this.#retries = new Retries(context.store.retryMarks, sender, context.log);
    this.#limits = new IncomingLimits(context, this.#config, client.forwarded?.address ?? client.address, sender);
    this.#client = withName(client, context.config);
    this.#handover = this.#client.then(openHandover);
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
    void this.#work.then(async () => (await this.#handover).end());
  }

  #track<T>(work: Promise<T>): Promise<T> {
    this.#work = work.catch(() => undefined);
    return work;
  }

  async #addRecipient(address: string): Promise<void> {
    const { pipeline } = this.context;
    checkRelay(this.#config, (await this.#client).address, address);
    if (this.#named.length >= this.#config.get(maxEnvelopeRecipients)) throw new Refusal(TOO_MANY);
    const repeated = this.#named.find((other) => other.address === address);
    if (repeated) return void this.#named.push(repeated);

    const user = pipeline.userOf(address);
    const limited = await this.#limits.refusalAtOnce(user);
    if (limited) throw new Refusal(limited);
    // Prefs that cannot be read make the scan fail, and on_scan_failure says what follows.
    const prefs = await pipeline.configOf(user).catch(() => this.#config);
    const alone = this.way === 'gateway' && (await this.#retries.has(ALONE, address));
    const recipient = { address, user, alone, rejectScore: prefs.get(rejectScore) };
    const [first] = this.#named;
    if (this.way === 'gateway' && first && (alone || first.alone || first.rejectScore !== recipient.rejectScore))
      throw new Refusal(TOO_MANY);
    const answer = await (await this.#handover).ask(address);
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
      throw new Refusal(refusal);
    for (const recipient of due) recipient.reply = limited.get(recipient.user);

    await this.#judge(
      due.filter((recipient) => !recipient.reply),
      bytes,
    );
    const copies = this.#copies(due.filter((recipient) => !recipient.reply));
    for (const [index, { markup, readers }] of copies.entries()) {
      await this.#deliver(readers, [markup.head, bytes.subarray(bytes.length - markup.kept)]);
      // Unless the sender is about to hear of it, it will come back with this message.
      const told = index === copies.length - 1 && (this.way === 'lmtp' || everyone.every(succeeded));
      if (told && !this.#ended) continue;
      await this.#retries.add(mark, addresses(readers.filter(succeeded)));
      marked.push(...readers.filter(succeeded));
    }
    this.#record(due, client);

    const replies = this.#named.map((recipient) => recipient.reply ?? CLIENT_GONE);
    const answers = this.way === 'lmtp' ? replies : [await this.#oneReply(everyone, replies)];
    // Once the sender has heard, the same message again is one that it means to send again.
    if (!this.#ended && answers[0] !== MIXED) await this.#retries.remove(mark, addresses(marked));
    return answers;
  }

  /** Scans for each recipient, and gives those who are not to get the message their reply. */
  async #judge(recipients: readonly Recipient[], bytes: Buffer): Promise<void> {
    const { sender } = this;
    // Each scan knows its own recipient only, so that no tag can reveal a blind copy.
    const readers = recipients.map(({ user, address }) => ({ user, envelope: { sender, recipients: [address] } }));
    const judgements = await this.context.pipeline.judge(bytes, readers, { markup: true });
    for (const [index, recipient] of recipients.entries()) {
      recipient.judgement = judgements[index];
      if (!recipient.judgement?.verdict && this.#config.get(onScanFailure) === 'defer') recipient.reply = UNSCANNED;
    }
    const rejecting = recipients.filter(({ judgement, rejectScore }) => {
      return judgement?.verdict?.spam && judgement.verdict.score >= rejectScore;
    });
    // SMTP cannot refuse it for some only. They get it tagged, rather than the others getting it late or never.
    if (this.way === 'lmtp' || rejecting.length === recipients.length)
      for (const recipient of rejecting) recipient.reply = SPAM;
  }

  /** Recipients whose markup is the same share a copy. */
  #copies(recipients: readonly Recipient[]): { markup: Marked; readers: Recipient[] }[] {
    const copies: { markup: Marked; readers: Recipient[] }[] = [];
    for (const recipient of recipients) {
      const markup = recipient.judgement?.marked;
      if (!markup) throw new Error('a judgement came without its markup');
      const same = copies.find((copy) => sameMarkup(copy.markup, markup));
      if (same) same.readers.push(recipient);
      else copies.push({ markup, readers: [recipient] });
    }
    return copies;
  }

  async #deliver(readers: readonly Recipient[], parts: readonly Uint8Array[]): Promise<void> {
    if (this.#ended) return;
    const handover = await this.#handover;
    const replies = await handover
      .deliver(addresses(readers), parts)
      .catch((error) => readers.map(() => replyFor(error)));
    for (const [index, recipient] of readers.entries()) recipient.reply = replies[index];
  }

  #record(recipients: readonly Recipient[], client: Client): void {
    for (const { address, judgement, reply: answer = CLIENT_GONE } of recipients) {
      if (!judgement) continue;
      this.context.pipeline.record(judgement, {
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

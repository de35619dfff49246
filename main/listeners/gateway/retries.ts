// SMTP has one reply for a message, however many recipients it has. When they fare differently, the only
// safe reply is "try again", and the next try must be recognised: those who have the message do not get it
// twice, and each of the others gets a transaction alone, in which the sender hears their own answer.

import { createHash } from 'node:crypto';
import type { Logger } from 'pino';
import type { Message } from '../../../core/message/message.ts';
import type { RetryMarks } from '../../store/contracts/retry-marks.ts';

/** Senders give up after about five days (RFC 5321 §4.5.4.1). */
const KEEP_MS = 7 * 86_400_000;
const IDENTITY = ['message-id', 'date', 'from', 'to', 'cc', 'subject', 'resent-message-id', 'resent-date'];

function digest(...parts: string[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url');
}

/**
 * Identifies a message across tries. The first argument is the parsed start of `data`.
 * It leaves out trace fields and signatures where it can, since some senders write them anew for each try.
 */
export function fingerprint({ headers, mboxLine, raw, rawHeader, rawBody }: Message, data: Buffer): string {
  const body = data.subarray(mboxLine.length + raw.length - rawBody.length);
  const header = headers.has('message-id') ? IDENTITY.map((key) => headers.first(key) ?? '') : [rawHeader];
  return digest(...header, createHash('sha256').update(body).digest('base64'));
}

/**
 * What is remembered of one sender's earlier tries.
 * A store that fails may cost a duplicate, but never holds up mail.
 */
export class Retries {
  constructor(
    readonly marks: RetryMarks,
    readonly sender: string,
    readonly log: Logger,
  ) {}

  /**
   * `about` is the fingerprint of a message that the recipient has,
   * or `alone` if they need a transaction to themselves.
   */
  has(about: string, recipient: string): Promise<boolean> {
    return this.marks.has(digest(about, this.sender, recipient)).catch((error) => this.#failed(error));
  }

  async add(about: string, recipients: readonly string[]): Promise<void> {
    await this.marks.add(this.#keys(about, recipients), Date.now() + KEEP_MS).catch((error) => this.#failed(error));
  }

  async remove(about: string, recipients: readonly string[]): Promise<void> {
    await this.marks.remove(this.#keys(about, recipients)).catch((error) => this.#failed(error));
  }

  #keys(about: string, recipients: readonly string[]): string[] {
    return recipients.map((recipient) => digest(about, this.sender, recipient));
  }

  #failed(error: unknown): false {
    this.log.error({ cause: String(error) }, 'cannot keep track of retries; a message may be delivered twice');
    return false;
  }
}

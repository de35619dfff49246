// Mail servers and mail programs, which keep a message and try again until they hear 250 or 5xx.

import { setTimeout as sleep } from 'node:timers/promises';
import { PASSWORD } from '../support/dovecot.ts';
import { SmtpClient } from '../support/smtp-client.ts';
import type { Attempt } from './audit.ts';
import { letter, textOf, USERS } from './letters.ts';

const RETRY_MS = 150;
const isFinal = (reply: string) => /^[25]/.test(reply);

export class Sender {
  #client: SmtpClient | undefined;

  constructor(
    readonly way: string,
    readonly port: number,
  ) {}

  /** Notes each try in `attempts`. */
  async send(number: number, attempts: Attempt[], goOn: () => boolean) {
    const { to } = letter(number);
    for (let owed = to; owed.length > 0 && goOn(); ) {
      const from = performance.now();
      const { sent, replies } = await this.#try(owed, `X-Attempt: ${attempts.length}\r\n${textOf(number)}`);
      attempts.push({ from, until: performance.now(), sent, heard: to.map((one) => replies[owed.indexOf(one)] ?? '') });
      owed = owed.filter((_, index) => !isFinal(replies[index]));
      if (owed.length === 0) return;
      this.close();
      await sleep(RETRY_MS);
    }
  }

  close() {
    this.#client?.close();
    this.#client = undefined;
  }

  async #try(to: string[], text: string) {
    const refusal = this.#client ? undefined : await this.#connect();
    if (refusal || !this.#client) return { sent: false, replies: to.map(() => refusal ?? 'closed') };
    const { mail, recipients, message, sent } = await this.#client.transact({ to, data: Buffer.from(text, 'latin1') });
    const next = () => (this.way === 'lmtp' && sent ? message.shift() : message[0]);
    const replies = to.map((_, index) => (recipients[index]?.startsWith('250') ? next() : recipients[index]) ?? mail);
    return { sent, replies };
  }

  async #connect() {
    this.#client = await SmtpClient.connect(this.port, { lmtp: this.way === 'lmtp' });
    if (this.way !== 'submission') return undefined;
    const answer = await this.#client.say(`AUTH PLAIN ${btoa(`\0${USERS.staff[0]}\0${PASSWORD}`)}`);
    return answer.startsWith('235') ? undefined : answer;
  }
}

// A mail program behind the proxy. It fetches each message that it is told of, and comes back after any failure.

import { setTimeout as sleep } from 'node:timers/promises';
import { ImapClient } from '../support/imap-client.ts';
import type { Copy } from './audit.ts';
import { examine } from './letters.ts';

export class Reader {
  readonly fetched: Copy[] = [];
  /** Whether it has the inbox open now. */
  online = false;
  #stopped = false;
  #last = 0;
  readonly #running: Promise<void>;

  constructor(
    readonly user: string,
    readonly port: number,
  ) {
    this.#running = this.#run();
  }

  stop() {
    this.#stopped = true;
    return this.#running;
  }

  async #run() {
    while (!this.#stopped) {
      let imap: ImapClient | undefined;
      try {
        imap = await ImapClient.connect(this.port);
        await imap.logIn(this.user);
        await imap.ok('SELECT INBOX');
        this.online = true;
        while (!this.#stopped) await this.#poll(imap);
      } catch {
        this.online = false;
        await sleep(300);
      } finally {
        imap?.socket.destroy();
      }
    }
  }

  async #poll(imap: ImapClient) {
    await imap.ok('NOOP');
    for (const response of await imap.ok(`UID FETCH ${this.#last + 1}:* BODY.PEEK[]`)) {
      const [, uid, text] = /^\* \d+ FETCH \(UID (\d+) BODY\[\] \{\d+\}\r\n(.+)\)$/s.exec(response) ?? [];
      if (!text || Number(uid) <= this.#last) continue;
      this.fetched.push({ ...examine(text), user: this.user });
      this.#last = Number(uid);
    }
    imap.forget();
    await sleep(300);
  }
}

// The GUI's IMAP connections, one for each mailbox. Each serves one request at a time, and stays open a while for the
// next.

import { type MailboxOwner, ownerOf } from '../../../accounts/mailbox-owner.ts';
import { Connection } from '../../../imap/connection.ts';
import { explain } from '../../../imap/failure.ts';
import { connectAccount } from '../../../mailbox/connect.ts';
import { Mailbox, type MailboxParts } from '../../../mailbox/mailbox.ts';
import { HttpError } from '../http/error.ts';
import type { GuiSession } from './sessions.ts';

const LINGER_MS = 30_000;

/** Runs `work` on a connected mailbox. Throws HttpError if the server cannot be used. */
export type MailboxAccess = <T>(work: (mailbox: Mailbox) => Promise<T>) => Promise<T>;

interface Slot {
  turn: Promise<unknown>;
  connection?: Connection;
  timer?: NodeJS.Timeout;
}

export class Mailboxes {
  readonly #slots = new Map<string, Slot>();

  constructor(readonly parts: MailboxParts) {}

  /**
   * Undefined if the session may not open this user's mailbox. Users reach their own, and the owner reaches every
   * account; administrators read nobody else's mail.
   */
  of({ role, login }: GuiSession, user: string): MailboxAccess | undefined {
    const account = this.parts.store.accounts.get(user);
    if (login?.owner.user === user) {
      const owner = account && ownerOf(account).id === login.owner.id ? ownerOf(account) : login.owner;
      return (work) =>
        this.#access(owner, () => Connection.open(owner.server, login.credentials, this.parts.settings.config), work);
    }
    if (role !== 'owner' || !account) return undefined;
    return (work) => this.#access(ownerOf(account), () => connectAccount(this.parts, account), work);
  }

  close(): void {
    for (const { connection, timer } of this.#slots.values()) {
      clearTimeout(timer);
      connection?.close();
    }
  }

  #access<T>(
    owner: MailboxOwner,
    connect: () => Promise<Connection>,
    work: (mailbox: Mailbox) => Promise<T>,
  ): Promise<T> {
    const slot = this.#slots.get(owner.id) ?? { turn: Promise.resolve() };
    this.#slots.set(owner.id, slot);
    const done = slot.turn.then(async () => {
      clearTimeout(slot.timer);
      try {
        if (!slot.connection?.alive) slot.connection = await connect();
        return await work(new Mailbox(this.parts, owner, slot.connection));
      } catch (error) {
        throw new HttpError(502, explain(error, owner.server));
      } finally {
        slot.timer = setTimeout(() => {
          void slot.connection?.logOut();
          slot.connection = undefined;
        }, LINGER_MS).unref();
      }
    });
    slot.turn = done.catch(() => {});
    return done;
  }
}

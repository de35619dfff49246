// The GUI's connections to mailboxes. Each serves one request at a time, and stays a while for the next.

import { Connection } from '../../../imap/connection.ts';
import { explain } from '../../../imap/failure.ts';
import { connectAccount, whoseOf } from '../../../mailbox/connect.ts';
import { type Host, Mailbox, type Whose } from '../../../mailbox/mailbox.ts';
import { AccountStore } from '../../../store/sqlite/accounts.ts';
import { HttpError } from '../api/route.ts';
import type { Session } from './sessions.ts';

const LINGER_MS = 30_000;

/** Throws HttpError if the server cannot be used. */
export type Visit = <T>(work: (mailbox: Mailbox) => Promise<T>) => Promise<T>;

interface Line {
  turn: Promise<unknown>;
  connection?: Connection;
  timer?: NodeJS.Timeout;
}

export class Mailboxes {
  readonly #lines = new Map<string, Line>();

  constructor(readonly host: Host) {}

  /** People reach their own mailbox, and the owner every account. Administrators read nobody else's mail. */
  of({ role, login }: Session, user: string): Visit | undefined {
    const account = new AccountStore(this.host.store.db).list().find(({ address }) => address === user);
    if (login?.whose.user === user) {
      const whose = account && whoseOf(account).id === login.whose.id ? whoseOf(account) : login.whose;
      return (work) =>
        this.#visit(whose, () => Connection.open(whose.server, login.credentials, this.host.config), work);
    }
    if (role !== 'owner' || !account) return undefined;
    return (work) => this.#visit(whoseOf(account), () => connectAccount(this.host, account), work);
  }

  close(): void {
    for (const { connection, timer } of this.#lines.values()) {
      clearTimeout(timer);
      connection?.close();
    }
  }

  #visit<T>(whose: Whose, connect: () => Promise<Connection>, work: (mailbox: Mailbox) => Promise<T>): Promise<T> {
    const line = this.#lines.get(whose.id) ?? { turn: Promise.resolve() };
    this.#lines.set(whose.id, line);
    const done = line.turn.then(async () => {
      clearTimeout(line.timer);
      try {
        if (!line.connection?.alive) line.connection = await connect();
        return await work(new Mailbox(this.host, whose, line.connection));
      } catch (error) {
        throw new HttpError(502, explain(error, whose.server));
      } finally {
        line.timer = setTimeout(() => {
          void line.connection?.logOut();
          line.connection = undefined;
        }, LINGER_MS).unref();
      }
    });
    line.turn = done.catch(() => {});
    return done;
  }
}

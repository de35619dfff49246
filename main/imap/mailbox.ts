// One user's mailbox while Sluice is connected to it: what sorting, moving and learning all work with.

import { maxMessageSize } from '../../core/settings/service.ts';
import type { MailServer } from '../accounts/account.ts';
import type { Judgement } from '../service/pipeline.ts';
import type { Context } from '../service/way-in.ts';
import type { Connection, Folder } from './connection.ts';
import { Fetcher, Suspects } from './fetcher.ts';
import { type Folders, findFolders } from './folders.ts';
import { Journal } from './journal.ts';
import { Ledger } from './ledger.ts';
import type { Mail } from './mail.ts';
import { asDelivered } from './provider-relays.ts';

const FOLDERS_MS = 300_000;

/** The service, or a command that stands in for it. */
export type Host = Pick<Context, 'home' | 'config' | 'log' | 'store' | 'pipeline'>;

export interface Whose {
  /** From `mailboxId`. */
  readonly id: string;
  readonly user: string;
  readonly server: MailServer;
  /** The folder for spam, if the user named one. */
  readonly junk?: string;
}

export class Mailbox {
  readonly ledger: Ledger;
  readonly journal: Journal;
  readonly fetcher: Fetcher;
  #folders: { found: Folders; at: number } | undefined;

  constructor(
    readonly host: Host,
    readonly whose: Whose,
    readonly connection: Connection,
    suspects = new Suspects(),
  ) {
    this.ledger = new Ledger(host.store.db, whose.id);
    this.journal = new Journal(host.store.db);
    this.fetcher = new Fetcher(connection, suspects);
  }

  async folders({ fresh = false } = {}): Promise<Folders> {
    if (fresh || !this.#folders || performance.now() - this.#folders.at > FOLDERS_MS)
      this.#folders = { found: await findFolders(this.connection, this.whose.junk), at: performance.now() };
    return this.#folders.found;
  }

  /** After a refusal, which may mean that one was renamed. */
  forgetFolders(): void {
    this.#folders = undefined;
  }

  /** Creates it if there is none. */
  async junkFolder(): Promise<string> {
    const found = (await this.folders()).junk ?? (await this.folders({ fresh: true })).junk;
    if (found) return found;
    this.forgetFolders();
    return this.connection.create(this.whose.junk ?? 'Junk');
  }

  get maxSize(): number {
    return this.host.config.get(maxMessageSize);
  }

  /** Of a message above `max_message_size`, only the start. */
  read(folder: Folder, { uid, size }: Mail): Promise<Buffer | undefined> {
    return this.fetcher.read(folder, uid, size > this.maxSize ? this.maxSize : undefined);
  }

  /** `size` is that of the whole message, of which `bytes` may be the start. */
  async judge(bytes: Buffer, size = bytes.length): Promise<Judgement> {
    const { pipeline } = this.host;
    const { user, server } = this.whose;
    // If the prefs cannot be read, the scan says so.
    const config = await pipeline.configOf(user).catch(() => this.host.config);
    const { toScan, ownReceived } = asDelivered(bytes, server, this.ledger.note('relays'), config);
    const truncated = size > this.maxSize;
    const [judgement] = (await pipeline.judge(toScan, [{ user, envelope: { ownReceived, truncated } }])) as [Judgement];
    return truncated ? { ...judgement, summary: { ...judgement.summary, size } } : judgement;
  }
}

// One user's mailbox while Sluice is connected to it: the connection and stored state that filtering and training
// share.

import { maxMessageSize } from '../../core/settings/service.ts';
import type { MailboxOwner } from '../accounts/mailbox-owner.ts';
import type { ScanResult } from '../filter/filter.ts';
import type { Uses } from '../filter/pipeline.ts';
import type { Connection, Folder } from '../imap/connection.ts';
import { Fetcher, FetchFailures } from '../imap/fetcher.ts';
import { type Folders, findFolders } from '../imap/folders.ts';
import type { ListedMessage } from '../imap/mail.ts';
import type { Prefs } from '../store/contracts/prefs.ts';
import type { MailboxState } from '../store/sqlite/mailbox-state.ts';
import type { MoveJournal } from '../store/sqlite/moves.ts';
import { asDelivered } from './provider-relays.ts';

const FOLDERS_MS = 300_000;

export type MailboxParts = Uses<
  'users' | 'filter' | 'trainer' | 'history',
  'accounts' | 'corrections' | 'history' | 'mailboxState' | 'moves' | 'switches'
>;

export interface MessageInFolder {
  readonly folder: Folder;
  readonly mail: ListedMessage;
}

export class Mailbox {
  readonly state: MailboxState;
  readonly journal: MoveJournal;
  readonly fetcher: Fetcher;
  #folders: { found: Folders; at: number } | undefined;

  constructor(
    readonly parts: MailboxParts,
    readonly owner: MailboxOwner,
    readonly connection: Connection,
    failed = new FetchFailures(),
  ) {
    this.state = parts.store.mailboxState(owner.id);
    this.journal = parts.store.moves;
    this.fetcher = new Fetcher(connection, failed);
  }

  async folders({ fresh = false } = {}): Promise<Folders> {
    if (fresh || !this.#folders || performance.now() - this.#folders.at > FOLDERS_MS) {
      const doubts = { chosen: this.owner.unsure, earlier: this.state.get('unsure')?.folders.map(({ path }) => path) };
      this.#folders = { found: await findFolders(this.connection, this.owner.junk, doubts), at: performance.now() };
    }
    return this.#folders.found;
  }

  /** Call this after a refused command, which may mean that a folder was renamed. */
  forgetFolders(): void {
    this.#folders = undefined;
  }

  /** Lists the folders again if there is none, since it may just have been created. */
  async pathOf(role: 'junk' | 'sent' | 'unsure'): Promise<string | undefined> {
    return (await this.folders())[role] ?? (await this.folders({ fresh: true }))[role];
  }

  /** Gives the path of Junk, and creates the folder if there is none. */
  async junkFolder(): Promise<string> {
    const found = await this.pathOf('junk');
    if (found) return found;
    this.forgetFolders();
    return this.connection.create(this.owner.junk ?? 'Junk');
  }

  get maxSize(): number {
    return this.parts.settings.get(maxMessageSize);
  }

  /** Fetches a message, or only its start if it is larger than `max_message_size`. */
  read(folder: Folder, { uid, size }: ListedMessage): Promise<Buffer | undefined> {
    return this.fetcher.read(folder, uid, size > this.maxSize ? this.maxSize : undefined);
  }

  /** `size` is that of the whole message, of which `bytes` may be the start. `layers` replace the stored prefs. */
  async scan(bytes: Buffer, size = bytes.length, layers?: readonly Prefs[]): Promise<ScanResult> {
    const { users, filter, settings } = this.parts;
    const { user, server } = this.owner;
    // If the prefs cannot be read, the scan below reports that.
    const config = await users.configOf(user).catch(() => settings.config);
    const { toScan, ownReceived } = asDelivered(bytes, server, this.state.get('relays'), config);
    const truncated = size > this.maxSize;
    const result = await filter.scan(toScan, { user, layers, envelope: { ownReceived, truncated } });
    return truncated ? { ...result, summary: { ...result.summary, size } } : result;
  }
}

// One user's mailbox while Sluice is connected to it: the connection and stored state that filtering and training
// share.

import type { Config } from '../../core/config/config.ts';
import { maxMessageSize } from '../../core/settings/service.ts';
import type { MailboxOwner } from '../accounts/mailbox-owner.ts';
import type { ScanResult, ScanTarget } from '../filter/filter.ts';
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
  'accounts' | 'corrections' | 'correspondents' | 'history' | 'lessons' | 'mailboxState' | 'moves' | 'switches'
>;

export interface MessageInFolder {
  readonly folder: Folder;
  readonly mail: ListedMessage;
}

export class Mailbox {
  readonly state: MailboxState;
  readonly journal: MoveJournal;
  readonly fetcher: Fetcher;
  readonly #limitsNoted = new Set<string>();
  #config: Config | undefined;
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

  /** Logs that a limit was reached, once for each connection. */
  noteLimit(text: string): void {
    if (!this.#limitsNoted.has(text)) this.parts.log.warn({ user: this.owner.user }, text);
    this.#limitsNoted.add(text);
  }

  get maxSize(): number {
    return this.parts.settings.get(maxMessageSize);
  }

  /** Fetches a message, or only its start if it is larger than `max_message_size`. */
  async read(folder: Folder, { uid, size }: ListedMessage): Promise<Buffer | undefined> {
    // The message may become a correction, which is stored in a transaction that cannot wait for the prefs.
    await this.refreshConfig();
    return this.fetcher.read(folder, uid, size > this.maxSize ? this.maxSize : undefined);
  }

  /** Reads the user's prefs for `asDelivered`. If they cannot be read, the next scan reports that. */
  async refreshConfig(): Promise<void> {
    this.#config = await this.parts.users.configOf(this.owner.user).catch(() => undefined);
  }

  /** The message as scans and lessons must both see it, or they would not agree on who sent it. */
  asDelivered(bytes: Buffer): ReturnType<typeof asDelivered> {
    return asDelivered(bytes, this.owner.server, this.state.get('relays'), this.#config ?? this.parts.settings.config);
  }

  /** `size` is that of the whole message, of which `bytes` may be the start. `layers` replace the stored prefs. */
  scan(bytes: Buffer, size = bytes.length, layers?: readonly Prefs[]): Promise<ScanResult> {
    return this.#scan(bytes, size, { layers });
  }

  scanByRules(bytes: Buffer): Promise<ScanResult> {
    return this.#scan(bytes, bytes.length, { withoutLearner: true });
  }

  async #scan(bytes: Buffer, size: number, target: ScanTarget): Promise<ScanResult> {
    await this.refreshConfig();
    const { toScan, ownReceived } = this.asDelivered(bytes);
    const truncated = size > this.maxSize;
    const envelope = { ownReceived, truncated };
    const result = await this.parts.filter.scan(toScan, { ...target, user: this.owner.user, envelope });
    return truncated ? { ...result, summary: { ...result.summary, size } } : result;
  }
}

// The service's watchers: one for each mailbox that has an account, or a client of the proxy.

import { type MailboxOwner, ownerOf } from '../../accounts/mailbox-owner.ts';

import type { MailboxParts } from '../mailbox.ts';
import { learnCorrections } from '../training/corrections.ts';
import { type ClientCredentials, type InboxGate, Watcher } from './watcher.ts';

/** The accounts are polled this often, because commands change them from other processes. */
const TICK_MS = 500;
/** Ticks this far apart mean that the machine slept, and its connections are dead. */
const SLEPT_MS = 30_000;
/** A watcher outlives its last client of the proxy by this long, since many clients reconnect for each check. */
const LINGER_MS = 120_000;

interface Watched {
  readonly watcher: Watcher;
  clients: number;
  keepUntil: number;
}

export class Watchers {
  readonly #watched = new Map<string, Watched>();
  readonly #stopping = new Set<Promise<void>>();
  #timer: NodeJS.Timeout | undefined;
  #tickedAt = Date.now();
  #learning: Promise<void> | undefined;

  constructor(readonly parts: MailboxParts) {}

  start(): void {
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
    this.#tick();
  }

  /** Keeps the mailbox watched for a client of the proxy, until `release` is called. */
  attach(owner: MailboxOwner, client: ClientCredentials): { gate: InboxGate; release(): void } {
    const watched = this.#watchedOf(owner);
    watched.clients++;
    watched.watcher.useClient(client);
    const release = (): void => {
      watched.clients--;
      watched.keepUntil = performance.now() + LINGER_MS;
    };
    return { gate: watched.watcher, release };
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    this.#timer = undefined;
    for (const id of this.#watched.keys()) this.#drop(id);
    await Promise.all([...this.#stopping, this.#learning]);
  }

  #watchedOf(owner: MailboxOwner): Watched {
    const watched = this.#watched.get(owner.id) ?? {
      watcher: new Watcher(this.parts, owner),
      clients: 0,
      keepUntil: 0,
    };
    this.#watched.set(owner.id, watched);
    return watched;
  }

  #drop(id: string): void {
    const stopped = this.#watched.get(id)?.watcher.stop();
    this.#watched.delete(id);
    if (stopped) this.#stopping.add(stopped);
    void stopped?.then(() => this.#stopping.delete(stopped));
  }

  #tick(): void {
    if (Date.now() - this.#tickedAt > SLEPT_MS) for (const { watcher } of this.#watched.values()) watcher.reconnect();
    this.#tickedAt = Date.now();
    const complain = (error: unknown): void => this.parts.log.error({ err: error }, 'cannot read the accounts');
    try {
      this.#followAccounts();
    } catch (error) {
      complain(error);
    }
    this.#learning ??= learnCorrections(this.parts, () => this.#timer !== undefined)
      .catch(complain)
      .finally(() => {
        this.#learning = undefined;
      });
  }

  #followAccounts(): void {
    const all = this.parts.store.accounts.list();
    const listed = all.filter(({ watch }) => watch);
    const accounts = new Map(listed.map((account) => [ownerOf(account).id, account]));
    for (const account of accounts.values()) {
      const { watcher } = this.#watchedOf(ownerOf(account));
      if (watcher.account?.revision !== account.revision) watcher.setAccount(account);
    }
    for (const [id, { watcher, clients, keepUntil }] of this.#watched) {
      if (accounts.has(id)) continue;
      if (clients === 0 && (watcher.account || keepUntil < performance.now())) this.#drop(id);
      else if (watcher.account) watcher.setAccount(undefined);
      else watcher.setUnsureFolder(all.find((account) => ownerOf(account).id === id)?.unsure);
    }
  }
}

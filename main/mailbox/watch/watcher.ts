// Keeps one mailbox filtered, on one connection, for its account and for all its clients of the proxy. IDLE only tells
// it when to look. What is new follows from the stored cursor, so a lost notification loses no message.

import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { imapPollInterval } from '../../../core/settings/imap.ts';
import { type MailboxOwner, ownerOf } from '../../accounts/mailbox-owner.ts';
import { Connection } from '../../imap/connection.ts';
import { explain, SignInNeeded, Throttled } from '../../imap/failure.ts';
import { FetchFailures } from '../../imap/fetcher.ts';
import { Condition } from '../../net/condition.ts';
import type { Credentials } from '../../net/mail-server.ts';
import type { AccountState, StoredAccount } from '../../store/contracts/accounts.ts';
import { LONGEST_WAIT_MS } from '../../store/contracts/lease.ts';
import { connectAccount, explainFor } from '../connect.ts';
import { Mailbox, type MailboxParts } from '../mailbox.ts';
import { resumeMoves } from '../moves/move.ts';
import { initialSync } from '../training/initial-sync.ts';
import { BackgroundTasks } from './background-tasks.ts';
import { filterNewMail } from './new-mail.ts';

const BACK_OFF_MS = { failed: { first: 500, most: 300_000 }, refused: { first: 60_000, most: 3_600_000 } };
/** How long background tasks may keep the connection out of the inbox, where it would hear of new mail. */
const AWAY_MS = 200;
const TASKS_APART_MS = 300;
const GRACE_MS = 2000;
const MOVES_REMEMBERED = 1000;

/** What a client of the proxy has logged in with. It is kept in memory only. */
export interface ClientCredentials {
  readonly credentials: Credentials;
  /** In a mailbox that Sluice has not seen before, unseen mail from this time on is filtered. */
  readonly newSince: number;
}

/** What the IMAP proxy needs of a watcher, to hold new mail back from its client until that has been filtered. */
export type InboxGate = Pick<Watcher, 'filtered' | 'filteredThrough' | 'hasMoved' | 'notifyChange'>;

export class Watcher {
  /** No message up to this UID is waiting to be filtered. */
  filteredThrough = 0;
  /** The account whose secret it logs in with, if any. Change it with `setAccount`. */
  account: StoredAccount | undefined;
  readonly #moved = new LRUCache<number, true>({ max: MOVES_REMEMBERED });
  readonly #wakeup = new Condition();
  readonly #failed = new FetchFailures();

  #client: ClientCredentials | undefined;
  #connection: Connection | undefined;
  #waiters = new Set<(filtered?: boolean) => void>();
  #changed = false;
  #backingOff = false;
  /** `reconnect` has been called since the current attempt began, so its failure says nothing about the next one. */
  #retryNow = false;
  #stopped = false;
  #failures = 0;
  #running: Promise<void> | undefined;

  constructor(
    readonly parts: MailboxParts,
    public owner: MailboxOwner,
  ) {}

  setAccount(account: StoredAccount | undefined): void {
    this.account = account;
    if (account) this.owner = ownerOf(account);
    this.reconnect();
  }

  /** For a mailbox that is filtered only for the proxy's clients, which may stay connected for days. */
  setUnsureFolder(unsure: string | undefined): void {
    if (unsure === this.owner.unsure) return;
    this.owner = { ...this.owner, unsure };
    this.reconnect();
  }

  useClient(client: ClientCredentials): void {
    this.#client = client;
    // The client has just shown that the server is up and accepts these credentials, so any back-off can end.
    if (!this.#connection) this.reconnect();
  }

  /** Starts the watcher, or drops its connection and connects again without any back-off. */
  reconnect(): void {
    [this.#retryNow, this.#backingOff, this.#failures] = [true, false, 0];
    this.#connection?.close();
    this.#wakeup.signal();
    this.#running ??= this.#run();
  }

  /** Something in the mailbox may have changed. */
  notifyChange(): void {
    this.#changed = true;
    this.#wakeup.signal();
  }

  /**
   * Gives true once all that is in the inbox now has been filtered. Gives false at `deadline` (by `performance.now`),
   * or at once while the watcher is backing off or stopped.
   */
  filtered(deadline: number): Promise<boolean> {
    if (this.#backingOff || this.#stopped || deadline <= performance.now()) return Promise.resolve(false);
    return new Promise((resolve) => {
      const done = (filtered = false): void => {
        clearTimeout(timer);
        this.#waiters.delete(done);
        resolve(filtered);
      };
      const timer = setTimeout(done, deadline - performance.now());
      this.#waiters.add(done);
      this.#wakeup.signal();
    });
  }

  /** Whether the watcher has lately moved the message with this UID out of the inbox. */
  hasMoved(uid: number): boolean {
    return this.#moved.has(uid);
  }

  /** Gives the step under way a moment to finish. Any step can be interrupted, and is resumed at the next start. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#wakeup.signal();
    await Promise.race([this.#running, sleep(GRACE_MS, undefined, { ref: false })]);
    this.#connection?.close();
    this.#report(undefined);
  }

  async #run(): Promise<void> {
    while (!this.#stopped) {
      const account = this.account;
      this.#retryNow = false;
      try {
        this.#connection = await this.#connect();
        this.#retryNow = false;
        // While it was being opened, `setAccount` and `stop` had no connection to close.
        if (account === this.account && !this.#stopped)
          await this.#watch(new Mailbox(this.parts, this.owner, this.#connection, this.#failed));
        await this.#connection.logOut();
        this.#connection = undefined;
      } catch (error) {
        this.#connection?.close();
        this.#connection = undefined;
        if (!this.#stopped && !this.#retryNow) await this.#backOff(error);
      }
    }
    for (const done of this.#waiters) done();
  }

  async #connect(): Promise<Connection> {
    const [account, client] = [this.account, this.#client];
    if (this.#failures === 0) this.#report('connecting');
    try {
      if (account) return await connectAccount(this.parts, account);
    } catch (error) {
      if (!client || !(error instanceof SignInNeeded)) throw error;
    }
    if (!client) throw new SignInNeeded('there is nothing to log in with');
    return Connection.open(this.owner.server, client.credentials, this.parts.settings.config);
  }

  async #backOff(error: unknown): Promise<void> {
    const refused = error instanceof SignInNeeded;
    const { first, most } = BACK_OFF_MS[refused ? 'refused' : 'failed'];
    const askedMs = error instanceof Throttled ? Math.min(error.waitMs, LONGEST_WAIT_MS) : 0;
    // Jitter keeps the watchers of many mailboxes from all reconnecting at once.
    const spread = 1 + Math.random() / 4;
    const waitMs = Math.round(Math.max(askedMs, Math.min(most, first * 2 ** this.#failures++)) * spread);
    const cause = this.account ? explainFor(this.account, error) : explain(error, this.owner.server);
    this.parts.log[refused ? 'error' : 'warn']({ user: this.owner.user, cause, waitMs }, 'not watching');
    this.#report(refused ? 'sign-in' : 'retrying', cause);
    // After a single failure the watcher is back within the time that the proxy waits, so its waiters are kept.
    const brief = !refused && !askedMs && this.#failures === 1;
    this.#backingOff = !brief;
    if (!brief) for (const done of this.#waiters) done();
    await this.#wakeup.until(() => this.#stopped || this.#retryNow, waitMs);
    this.#backingOff = false;
  }

  #report(state: AccountState | undefined, detail?: string): void {
    try {
      if (this.account) this.parts.store.accounts.report(this.account, state, detail);
    } catch (error) {
      this.parts.log.debug({ err: error }, "cannot store an account's state");
    }
  }

  /**
   * Filters until nothing is new. Gives the `version` of the inbox, which is left open; undefined if the account was
   * removed.
   */
  async #filterInbox(mailbox: Mailbox): Promise<string | undefined> {
    const onMoved = (uid: number): unknown => this.#moved.set(uid, true);
    for (;;) {
      const waiters = [...this.#waiters];
      const progress = await filterNewMail(mailbox, this.account ? 'watcher' : 'proxy', onMoved);
      if (!progress) return undefined;
      const { inbox, through, busy } = progress;
      this.filteredThrough = through;
      if (through >= inbox.last) for (const done of waiters) done(true);
      if (!busy || this.#stopped) return inbox.version;
    }
  }

  async #watch(mailbox: Mailbox): Promise<void> {
    const { connection } = mailbox;
    const tasks = new BackgroundTasks(mailbox);
    connection.onChange = () => this.notifyChange();
    this.#moved.clear();
    await initialSync(mailbox, this.account ? undefined : this.#client?.newSince);
    await resumeMoves(mailbox);
    this.#report('watching');
    this.parts.log.info({ user: this.owner.user }, 'watching');

    let [version, tasksAt, tasksDue] = ['', 0, true];
    while (!this.#stopped && mailbox.owner === this.owner) {
      tasksDue ||= this.#changed;
      this.#changed = false;
      const latest = await this.#filterInbox(mailbox);
      // The account was removed. `Watchers` is about to stop this watcher, unless clients of the proxy still need it.
      if (latest === undefined) return this.#wakeup.until(() => this.#stopped, GRACE_MS);
      tasksDue ||= latest !== version;
      version = latest;
      const apartMs = tasksDue ? TASKS_APART_MS : this.parts.settings.get(imapPollInterval) * 1000;
      const waitMs = tasksAt + apartMs - performance.now();
      if (waitMs <= 0 || tasksAt === 0) {
        tasks.schedule();
        [tasksAt, tasksDue] = [performance.now(), false];
      }
      const wanted = (): boolean => this.#stopped || this.#waiters.size > 0;
      if (!tasks.pending) await this.#wakeup.until(() => wanted() || this.#changed, waitMs);
      else {
        const leftAt = performance.now();
        do await tasks.step();
        while (tasks.pending && !wanted() && performance.now() - leftAt < AWAY_MS);
        if (!tasks.pending) this.#failures = 0;
      }
    }
  }
}

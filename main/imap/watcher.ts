// Keeps one mailbox sorted, on one connection, for its account and for all its clients of the proxy.
// IDLE only tells it when to look. What is new follows from the ledger, so no lost report loses a message.

import { setTimeout as sleep } from 'node:timers/promises';
import { imapPollInterval } from '../../core/settings/imap.ts';
import type { Credentials } from '../accounts/account.ts';
import { type AccountState, AccountStore, type StoredAccount } from '../accounts/account-store.ts';
import { connectAccount, explainFor } from '../accounts/accounts.ts';
import { Alarm } from './alarm.ts';
import { takeBaseline } from './baseline.ts';
import { Chores } from './chores.ts';
import { LONGEST_WAIT_MS } from './claim.ts';
import { Connection } from './connection.ts';
import { explain, SignInNeeded, Throttled } from './failure.ts';
import { Suspects } from './fetcher.ts';
import { type Host, Mailbox, type Whose } from './mailbox.ts';
import { resumeMoves } from './move.ts';
import { sortSome } from './sort.ts';

const BACK_OFF_MS = { failed: { first: 500, most: 300_000 }, refused: { first: 60_000, most: 3_600_000 } };
/** Chores take the connection out of the inbox, where it would hear of new mail. */
const AWAY_MS = 200;
const CHORES_APART_MS = 300;
const GRACE_MS = 2000;
const MOVES_REMEMBERED = 1000;

/** What a client of the proxy has logged in with. It is kept in memory only. */
export interface Loan {
  readonly credentials: Credentials;
  /** In a mailbox that Sluice has not seen before, unread mail from this time on is sorted. */
  readonly newSince: number;
}

export class Watcher {
  /** No message up to this UID is waiting to be judged. */
  sortedThrough = 0;
  readonly #moved = new Set<number>();
  readonly #alarm = new Alarm();
  readonly #suspects = new Suspects();
  #account: StoredAccount | undefined;
  #loan: Loan | undefined;
  #connection: Connection | undefined;
  #waiters = new Set<(sorted?: boolean) => void>();
  #stirred = false;
  #resting = false;
  #stopped = false;
  #failures = 0;
  #running: Promise<void> | undefined;

  constructor(
    readonly host: Host,
    public whose: Whose,
  ) {}

  get account(): StoredAccount | undefined {
    return this.#account;
  }

  /** The account whose secret it logs in with, if any. */
  setAccount(account: StoredAccount | undefined): void {
    this.#account = account;
    if (account) this.whose = { ...this.whose, user: account.address, server: account.imap, junk: account.junk };
    this.reconnect();
  }

  lend(loan: Loan): void {
    this.#loan = loan;
    // The client has just shown that the server is up, and takes these.
    if (!this.#connection) this.reconnect();
  }

  /** At once, and whatever the back-off says. */
  reconnect(): void {
    [this.#resting, this.#failures] = [false, 0];
    this.#connection?.close();
    this.#alarm.ring();
    this.#running ??= this.#run();
  }

  /** Something in the mailbox may have changed. */
  stir(): void {
    this.#stirred = true;
    this.#alarm.ring();
  }

  /** True when all that is in the inbox now has been sorted. False at `deadline` (`performance.now`), or at once if it cannot be. */
  sorted(deadline: number): Promise<boolean> {
    if (this.#resting || this.#stopped || deadline <= performance.now()) return Promise.resolve(false);
    return new Promise((resolve) => {
      const done = (sorted = false): void => {
        clearTimeout(timer);
        this.#waiters.delete(done);
        resolve(sorted);
      };
      const timer = setTimeout(done, deadline - performance.now());
      this.#waiters.add(done);
      this.#alarm.ring();
    });
  }

  /** Whether it has lately taken the message with this UID out of the inbox. */
  hasMoved(uid: number): boolean {
    return this.#moved.has(uid);
  }

  /** Gives the step under way a moment to finish. Any step can be cut off, and is taken up at the next start. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#alarm.ring();
    await Promise.race([this.#running, sleep(GRACE_MS, undefined, { ref: false })]);
    this.#connection?.close();
    this.#report(undefined);
  }

  async #run(): Promise<void> {
    while (!this.#stopped) {
      try {
        this.#connection = await this.#connect();
        await this.#watch(new Mailbox(this.host, this.whose, this.#connection, this.#suspects));
        await this.#connection.logOut();
      } catch (error) {
        this.#connection?.close();
        this.#connection = undefined;
        if (!this.#stopped) await this.#backOff(error);
      }
    }
    for (const done of this.#waiters) done();
  }

  async #connect(): Promise<Connection> {
    const [account, loan] = [this.#account, this.#loan];
    if (this.#failures === 0) this.#report('connecting');
    try {
      if (account) return await connectAccount(this.host, account);
    } catch (error) {
      if (!loan || !(error instanceof SignInNeeded)) throw error;
    }
    if (!loan) throw new SignInNeeded('there is nothing to log in with');
    return Connection.open(this.whose.server, loan.credentials, this.host.config);
  }

  async #backOff(error: unknown): Promise<void> {
    const refused = error instanceof SignInNeeded;
    const { first, most } = BACK_OFF_MS[refused ? 'refused' : 'failed'];
    const askedMs = error instanceof Throttled ? Math.min(error.waitMs, LONGEST_WAIT_MS) : 0;
    // Spread out, so that an office's watchers do not all come back at once.
    const waitMs = Math.round(
      Math.max(askedMs, Math.min(most, first * 2 ** this.#failures++)) * (1 + Math.random() / 4),
    );
    const cause = this.#account ? explainFor(this.#account, error) : explain(error, this.whose.server);
    this.host.log[refused ? 'error' : 'warn']({ user: this.whose.user, cause, waitMs }, 'not watching');
    this.#report(refused ? 'sign-in' : 'retrying', cause);
    // After one mishap it is back within the time that the proxy waits.
    const brief = !refused && !askedMs && this.#failures === 1;
    this.#resting = !brief;
    if (!brief) for (const done of this.#waiters) done();
    await this.#alarm.until(() => this.#stopped || this.#failures === 0, waitMs);
    this.#resting = false;
  }

  #report(state: AccountState | undefined, detail?: string): void {
    try {
      if (this.#account) new AccountStore(this.host.store.db).report(this.#account, state, detail);
    } catch (error) {
      this.host.log.debug({ err: error }, "cannot store an account's state");
    }
  }

  /** Gives the version of the inbox, which is left open; or undefined if the account was removed. */
  async #sort(mailbox: Mailbox): Promise<string | undefined> {
    const onMoved = (uid: number): void => {
      if (this.#moved.add(uid).size > MOVES_REMEMBERED) this.#moved.delete(this.#moved.values().next().value ?? 0);
    };
    for (;;) {
      const waiters = [...this.#waiters];
      const sorted = await sortSome(mailbox, this.#account ? 'watcher' : 'proxy', onMoved);
      if (!sorted) return undefined;
      const { inbox, through, busy } = sorted;
      this.sortedThrough = through;
      if (through >= inbox.last) for (const done of waiters) done(true);
      if (!busy || this.#stopped) return inbox.version;
    }
  }

  async #watch(mailbox: Mailbox): Promise<void> {
    const { connection } = mailbox;
    const chores = new Chores(mailbox);
    connection.onChange = () => this.stir();
    this.#moved.clear();
    await takeBaseline(mailbox, this.#account ? undefined : this.#loan?.newSince);
    await resumeMoves(mailbox);
    this.#report('watching');
    this.host.log.info({ user: this.whose.user }, 'watching');

    let [version, choresAt, choresDue] = ['', 0, true];
    while (!this.#stopped && mailbox.whose === this.whose) {
      choresDue ||= this.#stirred;
      this.#stirred = false;
      const latest = await this.#sort(mailbox);
      // It is about to be stopped, unless clients of the proxy still need it.
      if (latest === undefined) return this.#alarm.until(() => this.#stopped, GRACE_MS);
      choresDue ||= latest !== version;
      version = latest;
      const apartMs = choresDue ? CHORES_APART_MS : this.host.config.get(imapPollInterval) * 1000;
      const waitMs = choresAt + apartMs - performance.now();
      if (waitMs <= 0 || choresAt === 0) {
        chores.schedule();
        [choresAt, choresDue] = [performance.now(), false];
      }
      const wanted = (): boolean => this.#stopped || this.#waiters.size > 0;
      if (!chores.pending) await this.#alarm.until(() => wanted() || this.#stirred, waitMs);
      else {
        const leftAt = performance.now();
        do await chores.step();
        while (chores.pending && !wanted() && performance.now() - leftAt < AWAY_MS);
        if (!chores.pending) this.#failures = 0;
      }
    }
  }
}

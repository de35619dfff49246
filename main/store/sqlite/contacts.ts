// Each user's unique recipients, in SQLite. The Bloom filters are stored in pages, so that one recipient costs a few
// small reads however large the cap is.

import type { Database } from 'better-sqlite3';
import { Contacts, layoutFor, type Plan, type Snapshot, type Tally } from '../../../core/limits/contacts.ts';
import { type ContactStore, HOLD_MS, type HoldResult } from '../contracts/limits.ts';

const PAGE_BYTES = 2048;

interface CycleRow {
  readonly user: string;
  readonly layout: string;
  readonly count: number;
}

const tallyOf = ({ layout, count }: CycleRow): Tally => ({ layout: JSON.parse(layout), count });

export class SqliteContacts implements ContactStore {
  /** `now` is in milliseconds. */
  constructor(
    readonly db: Database,
    readonly now: () => number = Date.now,
  ) {}

  async hold(plan: Plan, address: string, holder: string): Promise<HoldResult> {
    return this.#inCycle(plan, (tally) => {
      const row = { user: plan.user, address, holder, until: this.now() + HOLD_MS };
      this.db.prepare('UPDATE contact_holds SET expires_at = @until WHERE user = @user AND holder = @holder').run(row);
      if (this.#load(plan.user, tally, [address]).contacts.has(address)) return { ...tally, outcome: 'known' };
      const held = this.#held(plan.user);
      if (!held.has(address) && tally.count + held.size >= plan.cap) return { ...tally, outcome: 'full' };
      this.db.prepare('REPLACE INTO contact_holds VALUES (@user, @holder, @address, @until)').run(row);
      return { ...tally, outcome: 'held' };
    });
  }

  async release(user: string, holder: string, address?: string): Promise<void> {
    this.#release(user, holder, address);
  }

  async add(plan: Plan, addresses: readonly string[], holder?: string): Promise<Tally & { refused: number }> {
    const { user } = plan;
    return this.#inCycle(plan, (tally) => {
      if (holder !== undefined) this.#release(user, holder);
      const room = holder === undefined ? plan.cap - this.#held(user).size : Infinity;
      const { contacts, pages } = this.#load(user, tally, addresses);
      let refused = 0;
      for (const address of addresses) {
        if (contacts.count < room) contacts.add(address);
        else if (!contacts.has(address)) refused++;
      }
      const last = contacts.filters.length - 1;
      if (contacts.count > tally.count) this.#save(user, last, contacts.filters[last]?.field, pages[last]);
      this.setCount(user, contacts.count);
      return { ...tally, count: contacts.count, refused };
    });
  }

  async list(): Promise<Map<string, Tally>> {
    const rows = this.db.prepare<[number], CycleRow>('SELECT * FROM contact_cycles WHERE ends_at > ?').all(this.now());
    return new Map(rows.map((row) => [row.user, tallyOf(row)]));
  }

  async read(user: string): Promise<Snapshot | undefined> {
    return this.db.transaction(() => {
      const tally = this.#running(user);
      return tally && { ...tally, fields: this.#load(user, tally).contacts.filters.map(({ field }) => field) };
    })();
  }

  async put(user: string, snapshot?: Snapshot): Promise<void> {
    this.db
      .transaction(() => {
        this.db.prepare('DELETE FROM contact_cycles WHERE user = ?').run(user);
        if (snapshot) this.#write(user, snapshot);
        for (const [filter, field] of snapshot?.fields.entries() ?? []) this.#save(user, filter, field);
      })
      .immediate();
  }

  /**
   * Overwrites the count. In a node's copy of a shared cycle, it includes the recipients that other nodes have added.
   */
  setCount(user: string, count: number): void {
    this.db.prepare('UPDATE contact_cycles SET count = ? WHERE user = ?').run(count, user);
  }

  #inCycle<T>(plan: Plan, work: (tally: Tally) => T): T {
    const run = (): T => {
      this.db.prepare('DELETE FROM contact_cycles WHERE ends_at <= ?').run(this.now());
      this.db.prepare('DELETE FROM contact_holds WHERE user = ? AND expires_at <= ?').run(plan.user, this.now());
      const running = this.#running(plan.user);
      const tally = { count: running?.count ?? 0, layout: layoutFor(plan, running?.layout, this.now()) };
      if (tally.layout !== running?.layout) this.#write(plan.user, tally);
      return work(tally);
    };
    return this.db.transaction(run).immediate();
  }

  #running(user: string): Tally | undefined {
    const select = this.db.prepare<unknown[], CycleRow>('SELECT * FROM contact_cycles WHERE user = ? AND ends_at > ?');
    const row = select.get(user, this.now());
    return row && tallyOf(row);
  }

  #write(user: string, { layout, count }: Tally): void {
    this.db
      .prepare('INSERT INTO contact_cycles VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET layout = excluded.layout')
      .run(user, JSON.stringify(layout), count, layout.end);
  }

  #held(user: string): Set<string> {
    const select = this.db.prepare<[string], string>('SELECT address FROM contact_holds WHERE user = ?');
    return new Set(select.pluck().all(user));
  }

  #release(user: string, holder: string, address?: string): void {
    this.db
      .prepare('DELETE FROM contact_holds WHERE user = ? AND holder = ? AND address = coalesce(?, address)')
      .run(user, holder, address ?? null);
  }

  /** Loads only the pages that the bits of `addresses` fall on, or all pages if none are given. */
  #load(user: string, tally: Tally, addresses?: readonly string[]): { contacts: Contacts; pages: Set<number>[] } {
    const contacts = new Contacts({ ...tally, fields: [] });
    const select = this.db
      .prepare<unknown[], Buffer>('SELECT bits FROM contact_pages WHERE user = ? AND filter = ? AND page = ?')
      .pluck();
    const pages = contacts.filters.map(({ field, indexesOf }, filter) => {
      const all = pagesOf(field);
      const wanted = new Set(addresses && addresses.length < all.length ? [] : all);
      if (wanted.size === 0)
        for (const address of addresses ?? [])
          for (const index of indexesOf(address)) wanted.add(Math.floor(index / 8 / PAGE_BYTES));
      for (const page of wanted) field.set(select.get(user, filter, page) ?? [], page * PAGE_BYTES);
      return wanted;
    });
    return { contacts, pages };
  }

  #save(user: string, filter: number, field: Uint8Array = new Uint8Array(), pages?: Iterable<number>): void {
    const replace = this.db.prepare('REPLACE INTO contact_pages VALUES (?, ?, ?, ?)');
    for (const page of pages ?? pagesOf(field))
      replace.run(user, filter, page, field.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES));
  }
}

function pagesOf(field: Uint8Array): number[] {
  return Array.from({ length: Math.ceil(field.length / PAGE_BYTES) }, (_, page) => page);
}

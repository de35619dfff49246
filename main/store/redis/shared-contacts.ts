// Unique recipients on Redis, with a copy in SQLite of those that this node has seen. While Redis is down, mail is
// checked against that copy and Redis is updated afterwards. Commands have no such fallback: they fail, and say why.

import { cycleAt, type Plan, type Snapshot, type Tally } from '../../../core/limits/contacts.ts';
import type { ContactStore, HoldResult } from '../contracts/limits.ts';
import type { SqliteContacts } from '../sqlite/contacts.ts';
import type { RedisContacts } from './contacts.ts';
import { ifDown } from './link.ts';

/** A holder without holds. Adding under a holder skips the cap, as the local copy must for what Redis has accepted. */
const SENT = '-';

export class SharedContacts implements ContactStore {
  constructor(
    readonly redis: RedisContacts,
    readonly local: SqliteContacts,
  ) {}

  hold(plan: Plan, address: string, holder: string): Promise<HoldResult> {
    return this.redis.hold(plan, address, holder).catch(
      ifDown(async () => {
        const holding = await this.local.hold(plan, address, holder);
        // The local copy is partial: another node may already have counted this address.
        return holding.outcome === 'full' ? { ...holding, outcome: 'unsure' } : holding;
      }),
    );
  }

  async release(user: string, holder: string, address?: string): Promise<void> {
    await this.local.release(user, holder, address);
    await this.redis.release(user, holder, address).catch(ifDown(() => undefined));
  }

  async add(plan: Plan, addresses: readonly string[], holder?: string): Promise<Tally & { refused: number }> {
    const adding = this.redis.add(plan, addresses, holder);
    const shared = await (holder === undefined ? adding : adding.catch(ifDown(() => undefined)));
    if (shared?.refused) return shared;
    const own = await this.local.add(plan, addresses, holder ?? SENT);
    if (shared) this.local.setCount(plan.user, shared.count);
    else
      this.local.db
        .prepare('INSERT INTO unshared_contacts (plan, holder, addresses, ends_at) VALUES (?, ?, ?, ?)')
        .run(JSON.stringify(plan), holder, JSON.stringify(addresses), cycleAt(plan.day, Date.now()).end);
    return shared ?? own;
  }

  /** Tells Redis of the mail that was sent while it was down. */
  async catchUp(): Promise<void> {
    const { db } = this.local;
    const oldest = db.prepare<
      [],
      { sequence: number; plan: string; holder: string; addresses: string; ends_at: number }
    >('SELECT * FROM unshared_contacts ORDER BY sequence LIMIT 1');
    for (let row = oldest.get(); row; row = oldest.get()) {
      if (row.ends_at > Date.now()) await this.redis.add(JSON.parse(row.plan), JSON.parse(row.addresses), row.holder);
      db.prepare('DELETE FROM unshared_contacts WHERE sequence = ?').run(row.sequence);
    }
  }

  list(): Promise<Map<string, Tally>> {
    return this.redis.list();
  }

  read(user: string): Promise<Snapshot | undefined> {
    return this.redis.read(user);
  }

  async put(user: string, snapshot?: Snapshot): Promise<void> {
    await this.redis.put(user, snapshot);
    await this.local.put(user, snapshot);
  }
}

// Each user's unique recipients, on Redis. A user's keys share a hash {tag}, so a cluster spreads users over its nodes.
// The keys expire with the cycle.

import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { indexerOf } from '../../../core/limits/bloom.ts';
import {
  fingerprintOf,
  type Layout,
  layoutFor,
  type Plan,
  type Snapshot,
  type Tally,
} from '../../../core/limits/contacts.ts';
import { batchesOf } from '../../program/batches.ts';
import type { ContactStore, HoldResult } from '../contracts/limits.ts';
import { ADD, HOLD, PUT, READ, RELEASE } from './contact-scripts.ts';
import type { RedisLink } from './link.ts';

/** Redis serves nobody else while a script runs; this many addresses take it a few milliseconds. */
const BATCH = 500;
const MAX_REMEMBERED = 10_000;

/** Braces in a name are escaped, since they would change the key's hash {tag}. */
const escaped = (user: string): string => user.replace(/[%{}]/g, encodeURIComponent);

function keysOf(user: string, ...layouts: (Layout | undefined)[]): [cycle: string, holds: string, ...string[]] {
  const tag = `sluice:{@${escaped(user)}}`;
  const filters = layouts.flatMap((layout) => layout?.filters ?? []);
  return [
    `${tag}:bloom:counter`,
    `${tag}:bloom:holds`,
    ...filters.map((shape) => `${tag}:bloom:filter:${fingerprintOf(escaped(user), shape)}`),
  ];
}

const digestOf = (address: string): string => createHash('sha256').update(address).digest('hex').slice(0, 24);

function bitsOf({ filters }: Layout, addresses: readonly string[]): string[] {
  const indexers = filters.map(indexerOf);
  return addresses.map((address) => indexers.map((indexesOf) => indexesOf(address).join()).join(';'));
}

export class RedisContacts implements ContactStore {
  /** Each user's layout as last seen, which saves a round trip. */
  readonly #layouts = new LRUCache<string, string>({ max: MAX_REMEMBERED });
  /** How far the server's clock is ahead of ours. */
  #skew = 0;

  constructor(readonly link: RedisLink) {}

  async hold(plan: Plan, address: string, holder: string): Promise<HoldResult> {
    const { outcome, count, layout } = await this.#inCycle(HOLD, plan, holder, [address], digestOf(address));
    return { outcome: outcome as HoldResult['outcome'], count, layout };
  }

  async release(user: string, holder: string, address?: string): Promise<void> {
    await this.link.script(RELEASE, keysOf(user), address === undefined ? [holder] : [holder, digestOf(address)]);
  }

  async add(plan: Plan, addresses: readonly string[], holder = ''): Promise<Tally & { refused: number }> {
    const [first = [], ...rest] = batchesOf(addresses, BATCH);
    let { count, layout, refused } = await this.#inCycle(ADD, plan, holder, first);
    for (const batch of rest) {
      const next = await this.#inCycle(ADD, plan, holder, batch);
      [count, layout, refused] = [next.count, next.layout, refused + next.refused];
    }
    return { count, layout, refused };
  }

  async list(): Promise<Map<string, Tally>> {
    const tallies = new Map<string, Tally>();
    for (const key of await this.link.keys('sluice:{@*}:bloom:counter')) {
      const user = decodeURIComponent(key.slice('sluice:{@'.length, key.indexOf('}')));
      const tally = await this.#tally(user);
      if (tally) tallies.set(user, tally);
    }
    return tallies;
  }

  async read(user: string): Promise<Snapshot | undefined> {
    const { layout } = (await this.#tally(user)) ?? {};
    if (!layout) return undefined;
    const [[still, count], fields] = await this.link.script<[Buffer[], (Buffer | null)[]]>(READ, keysOf(user, layout));
    if (String(still) !== JSON.stringify(layout)) return this.read(user);
    return { layout, count: Number(count), fields: fields.map((field) => field ?? new Uint8Array()) };
  }

  async put(user: string, snapshot?: Snapshot): Promise<void> {
    const keys = keysOf(user, snapshot?.layout, (await this.#tally(user))?.layout);
    if (!snapshot) return this.link.script(PUT, keys);
    const { layout, count, fields } = snapshot;
    const bytes = fields.map((field) => Buffer.from(field));
    await this.link.script(PUT, keys, [JSON.stringify(layout), count, layout.end, ...bytes]);
  }

  async #tally(user: string): Promise<Tally | undefined> {
    const [layout, count] = await this.link.run((client) => client.hmget(keysOf(user)[0], 'layout', 'count'));
    return layout ? { layout: JSON.parse(layout), count: Number(count) } : undefined;
  }

  async #inCycle(
    lua: string,
    plan: Plan,
    holder: string,
    addresses: readonly string[],
    ...more: string[]
  ): Promise<Tally & { outcome: string; refused: number }> {
    // A new cycle must be timed by the server's clock. No layout is ever "?", so the first try for an unknown user
    // comes back as stale, with the server's time.
    for (let seen = this.#layouts.get(plan.user) ?? '?', tries = 0; tries < 100; tries++) {
      const layout = layoutFor(plan, seen.length > 1 ? JSON.parse(seen) : undefined, Date.now() + this.#skew);
      const text = JSON.stringify(layout);
      const args = [seen, text, layout.end, plan.cap, holder, ...bitsOf(layout, addresses), ...more];
      const [outcome, figure, detail] = await this.link.script<[Buffer, number, (Buffer | number)?]>(
        lua,
        keysOf(plan.user, layout),
        args,
      );
      if (String(outcome) !== 'stale') {
        this.#layouts.set(plan.user, text);
        return { outcome: String(outcome), layout, count: figure, refused: Number(detail ?? 0) };
      }
      [this.#skew, seen] = [figure - Date.now(), String(detail)];
    }
    throw new Error(`the cycle of ${plan.user} on Redis is damaged; "sluice limits reset --contacts" ends it`);
  }
}

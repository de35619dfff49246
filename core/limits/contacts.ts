// Counts the distinct recipients that a user has written to in a monthly cycle, with a counter and Bloom filters. A
// running cycle keeps its end, count and filters when settings change, so that no change resets the allowance.

import type { Config } from '../config/config.ts';
import * as settings from '../settings/limits.ts';
import { BloomFilter, roomOf, type Scheme, type Shape } from './bloom.ts';

const BITS_FOR_TENFOLD = 5;

/** The contact settings that apply to one user. */
export interface Plan {
  readonly user: string;
  readonly cap: number;
  readonly scheme: Scheme;
  readonly bits: number;
  /** The day of the month on which a cycle starts, in UTC. */
  readonly day: number;
}

export interface Layout {
  /** The cycle's start and end, in milliseconds since 1970. */
  readonly start: number;
  readonly end: number;
  /** An address is known if any of these filters has it. New addresses go into the last. */
  readonly filters: readonly Shape[];
}

export interface Tally {
  readonly count: number;
  readonly layout: Layout;
}

export interface Snapshot extends Tally {
  /** The bits of each filter. */
  readonly fields: readonly Uint8Array[];
}

function valueFor(values: ReadonlyMap<string, number>, user: string): number | undefined {
  return values.get(user) ?? values.get(/@[^@]*$/.exec(user)?.[0] ?? '') ?? values.get('');
}

/** `config` must include the user's prefs. Returns undefined if the user has no cap. */
export function planOf(config: Config, user: string): Plan | undefined {
  const cap = Math.min(valueFor(config.get(settings.allowedContacts), user) || Infinity, config.get(settings.ownCap));
  if (cap === Infinity) return undefined;
  const [scheme, bits] = [config.get(settings.contactsHash), config.get(settings.contactBits)];
  return { user, cap, scheme, bits, day: valueFor(config.get(settings.cycleDays), user) ?? 1 };
}

/** The cycle that contains `now`. In a month too short to have `day`, the cycle starts on the last day. */
export function cycleAt(day: number, now: number): { start: number; end: number } {
  const [year, month] = [new Date(now).getUTCFullYear(), new Date(now).getUTCMonth()];
  const startIn = (offset: number): number =>
    Math.min(Date.UTC(year, month + offset, day), Date.UTC(year, month + offset + 1, 0));
  return startIn(0) <= now ? { start: startIn(0), end: startIn(1) } : { start: startIn(-1), end: startIn(0) };
}

/** The day on which the count starts again, in UTC. */
export const resetDateOf = ({ end }: Layout): string => new Date(end).toISOString().slice(0, 10);

/** Returns `running`, or a new layout if there is none, or `running` with another filter if the cap has outgrown it. */
export function layoutFor({ cap, scheme, bits, day }: Plan, running: Layout | undefined, now: number): Layout {
  const last = running?.filters.at(-1);
  if (!running || !last) {
    const cycle = cycleAt(day, now);
    return { ...cycle, filters: [{ scheme, capacity: cap, bits, seed: cycle.start / 1000 }] };
  }
  if (cap <= roomOf(last)) return running;
  // The filters' error rates add up, so each new one has a tenth of the last one's. Doubling the capacity keeps them
  // few.
  const next = { ...last, capacity: Math.max(cap, 2 * roomOf(last)), bits: last.bits + BITS_FOR_TENFOLD };
  return { ...running, filters: [...running.filters, next] };
}

export function fingerprintOf(user: string, { capacity, seed }: Shape): string {
  return [user, capacity, seed].join('.');
}

/** A copy of a cycle in memory. Changes to it are not stored. */
export class Contacts {
  count: number;
  readonly filters: readonly BloomFilter[];
  readonly #earlier: readonly BloomFilter[];

  constructor({ count, layout, fields }: Snapshot) {
    this.count = count;
    this.filters = layout.filters.map((shape, index) => new BloomFilter(shape, fields[index]));
    this.#earlier = this.filters.slice(0, -1);
  }

  has(address: string): boolean {
    return this.filters.some((filter) => filter.has(address));
  }

  add(address: string): void {
    if (!this.#earlier.some((filter) => filter.has(address)) && this.filters.at(-1)?.add(address)) this.count++;
  }
}

/** Merges two copies of a user's cycle, keeping the higher count. Only filters of the same shape are combined. */
export function merged(first: Snapshot, second: Snapshot): Snapshot {
  const [more, fewer] = first.count >= second.count ? [first, second] : [second, first];
  const fields = new Contacts(more).filters.map(({ field }, index) => {
    const same = JSON.stringify(more.layout.filters[index]) === JSON.stringify(fewer.layout.filters[index]);
    return same ? field.map((byte, at) => byte | (fewer.fields[index]?.[at] ?? 0)) : field;
  });
  return { ...more, fields };
}

// Prefs on Redis. Scans read this node's copy, which `Replica` keeps current. A write fails unless it reaches Redis.

import { batchesOf } from '../../program/batches.ts';
import { layerNames } from '../../site/user-name.ts';
import {
  type Prefs,
  PrefsConflict,
  type PrefsListing,
  type PrefsReader,
  type PrefsStore,
  prefsOf,
} from '../contracts/prefs.ts';
import type { SqlitePrefs } from '../sqlite/prefs.ts';
import { Feed, type RecordName, type SharedRecord } from './feed.ts';
import { ifDown, type RedisLink } from './link.ts';

const recordName = (user: string): RecordName => ({ kind: 'prefs', user, key: '' });

/** Reads from `local` while Redis is down, and for users of whom Redis has no record. */
export class RedisPrefsReader implements PrefsReader {
  readonly feed: Feed;

  constructor(
    link: RedisLink,
    readonly local: PrefsReader,
  ) {
    this.feed = new Feed(link);
  }

  async read(user: string): Promise<Prefs> {
    const [record] = await this.feed.get([recordName(user)]).catch(ifDown(() => []));
    return record ? prefsOf(user, record.content.toString()) : this.local.read(user);
  }

  async layers(user: string): Promise<Prefs[]> {
    return (await Promise.all(layerNames(user).map((name) => this.read(name)))).filter(({ text }) => text !== '');
  }

  async list(): Promise<PrefsListing[]> {
    const users = new Map((await this.local.list()).map((listing) => [listing.user, listing]));
    for (const { user, time, content } of await this.#all().catch(ifDown(() => []))) {
      if (content.length > 0) users.set(user, { user, updatedAt: time });
      else users.delete(user);
    }
    return [...users.values()].sort((a, b) => (a.user < b.user ? -1 : 1));
  }

  async #all(): Promise<SharedRecord[]> {
    const records: SharedRecord[] = [];
    for (const names of batchesOf(await this.feed.names('prefs'), 200)) records.push(...(await this.feed.get(names)));
    return records;
  }
}

export class SharedPrefs extends RedisPrefsReader implements PrefsStore {
  constructor(
    link: RedisLink,
    override readonly local: SqlitePrefs,
  ) {
    super(link, local);
  }

  override layers(user: string): Promise<Prefs[]> {
    return this.local.layers(user);
  }

  async write(user: string, text: string, basedOn: string): Promise<Prefs> {
    const before = await this.read(user);
    const time = before.revision === basedOn && (await this.feed.swap(recordName(user), before.text, text));
    if (!time) throw new PrefsConflict(user);
    return this.local.put(user, text, time);
  }
}

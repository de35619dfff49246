// Keeps this node's prefs, lessons and correspondents in step with Redis. A trigger queues each local change in the
// `unshared` table, in the same transaction, and it stays there until Redis has it. Every step is idempotent, so any
// process on this home folder can take over from one that died.

import type { LocalState } from '../sqlite/local-state.ts';
import { Feed, type RecordName } from './feed.ts';
import type { RedisLink } from './link.ts';
import { keep, offerOf } from './records.ts';

const BATCH = 200;

function noting(event: string, kind: string, key: string): string {
  return `
    CREATE TEMP TRIGGER "share ${event}" AFTER ${event} WHEN is_own_change() BEGIN
      DELETE FROM unshared WHERE kind = '${kind}' AND user = new.user AND key = new.${key};
      INSERT INTO unshared (kind, user, key) VALUES ('${kind}', new.user, new.${key});
    END;`;
}

export class Replica {
  readonly #feed: Feed;
  readonly #server: string;
  #copying = false;

  constructor(
    link: RedisLink,
    readonly local: LocalState,
  ) {
    this.#feed = new Feed(link);
    this.#server = link.health.state.address;
    local.db.function('is_own_change', () => Number(!this.#copying));
    local.db.exec(`
      ${noting('INSERT ON lessons', 'lesson', 'id')}
      ${noting('UPDATE ON lessons', 'lesson', 'id')}
      ${noting('INSERT ON correspondents', 'correspondent', 'key')}
      ${noting('UPDATE ON correspondents', 'correspondent', 'key')}`);
  }

  /**
   * Pushes and pulls changes. If this node is new to Redis, or Redis has lost data, it runs `onJoin` and pushes
   * everything.
   */
  async sync(onJoin: () => Promise<unknown>): Promise<void> {
    const { db } = this.local;
    const save = (position: number): unknown =>
      db.prepare('REPLACE INTO feed_positions VALUES (?, ?)').run(this.#server, position);
    const select = db.prepare<[string], number>('SELECT position FROM feed_positions WHERE server = ?');
    const position = select.pluck().get(this.#server);
    await this.push();
    if (position !== undefined && (await this.pull(position, save))) return;
    await onJoin();
    await this.pushAll();
    await this.#feed.put([{ kind: 'mark', user: '', key: '', time: 0, content: Buffer.alloc(0) }]);
    await this.pull(0, save);
  }

  async push(): Promise<void> {
    const { db } = this.local;
    const select = db.prepare<[], RecordName & { sequence: number }>(
      `SELECT * FROM unshared ORDER BY sequence LIMIT ${BATCH}`,
    );
    for (let rows = select.all(); rows.length > 0; rows = select.all()) {
      await this.#feed.put(rows.flatMap((row) => offerOf(this.local, row) ?? []));
      db.prepare('DELETE FROM unshared WHERE sequence <= ?').run(rows.at(-1)?.sequence);
    }
  }

  pushAll(): Promise<void> {
    this.local.db.exec(`
      INSERT OR IGNORE INTO unshared (kind, user, key)
      SELECT 'prefs', name, '' FROM users JOIN prefs ON user_id = id
      UNION ALL SELECT 'lesson', user, id FROM lessons
      UNION ALL SELECT 'correspondent', user, key FROM correspondents`);
    return this.push();
  }

  /** Copies what changed after `start`. False if Redis has lost changes. */
  async pull(start: number, onPosition?: (position: number) => unknown): Promise<boolean> {
    for (let position = start; ; ) {
      const changes = await this.#feed.since(position);
      if (!changes) return false;
      for (const record of changes.records) {
        this.#copying = true;
        const kept = keep(this.local, record);
        this.#copying = false;
        await kept;
      }
      if (changes.position !== position) onPosition?.(changes.position);
      if (!changes.more) return true;
      position = changes.position;
    }
  }
}

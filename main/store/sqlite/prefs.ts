import type { Database, Statement } from 'better-sqlite3';
import { layerNames } from '../../site/user-name.ts';
import {
  type Prefs,
  PrefsConflict,
  type PrefsListing,
  type PrefsStore,
  prefsOf,
  revisionOf,
} from '../contracts/prefs.ts';

const JOINED = 'FROM users JOIN prefs ON user_id = id';

/** Prefs in SQLite. Nothing is cached, so a change by another process applies at once. */
export class SqlitePrefs implements PrefsStore {
  readonly #select: Statement<[string], Prefs>;

  constructor(readonly db: Database) {
    this.#select = db.prepare(`SELECT name AS user, text, revision ${JOINED} WHERE name = ?`);
  }

  #read(user: string): Prefs {
    return this.#select.get(user) ?? prefsOf(user, '');
  }

  async read(user: string): Promise<Prefs> {
    return this.#read(user);
  }

  async layers(user: string): Promise<Prefs[]> {
    return layerNames(user).flatMap((name) => this.#select.get(name) ?? []);
  }

  async write(user: string, text: string, basedOn: string): Promise<Prefs> {
    const swap = (): Prefs => {
      if (this.#read(user).revision !== basedOn) throw new PrefsConflict(user);
      return this.put(user, text, Date.now());
    };
    return this.db.transaction(swap).immediate();
  }

  /** Writes without checking the revision. An empty text deletes the user's prefs. */
  put(user: string, text: string, time: number): Prefs {
    const { db } = this;
    const row = { user, text, revision: revisionOf(text), time };
    db.transaction(() => {
      db.prepare('INSERT OR IGNORE INTO users (name, created_at) VALUES (:user, :time)').run(row);
      db.prepare(
        text === ''
          ? 'DELETE FROM prefs WHERE user_id = (SELECT id FROM users WHERE name = :user)'
          : 'REPLACE INTO prefs SELECT id, :revision, :time, :text FROM users WHERE name = :user',
      ).run(row);
    }).immediate();
    return { user, text, revision: row.revision };
  }

  find(user: string) {
    return this.db
      .prepare<[string], { text: string; time: number }>(`SELECT text, updated_at AS time ${JOINED} WHERE name = ?`)
      .get(user);
  }

  async list(): Promise<PrefsListing[]> {
    return this.db
      .prepare<[], PrefsListing>(`SELECT name AS user, updated_at AS updatedAt ${JOINED} ORDER BY name`)
      .all();
  }
}

import type { Database } from 'better-sqlite3';

const MAX_USERS = 200_000;
const PRUNE_EVERY = 1024;

/** The prefs last read from SQL or LDAP for each user, which apply while that server is down. */
export class SqliteKnownPrefs {
  #written = 0;

  constructor(readonly db: Database) {}

  get(user: string): string | undefined {
    return this.db.prepare<[string], string>('SELECT text FROM known_prefs WHERE user = ?').pluck().get(user);
  }

  set(user: string, text: string): void {
    this.db.prepare('REPLACE INTO known_prefs VALUES (?, ?, ?)').run(user, Date.now(), text);
    if (++this.#written % PRUNE_EVERY > 0) return;
    // Made-up recipients have the same text as @GLOBAL. They are pruned first, so that they cannot push out real users.
    this.db.exec(`
      DELETE FROM known_prefs WHERE user IN (
        SELECT user FROM known_prefs WHERE user != '@GLOBAL'
        ORDER BY text = coalesce((SELECT text FROM known_prefs WHERE user = '@GLOBAL'), ''), changed_at DESC
        LIMIT -1 OFFSET ${MAX_USERS})`);
  }
}

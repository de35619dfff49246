// Named flags of this node, which survive a restart.

import type { Database } from 'better-sqlite3';

/**
 * While Sluice is `paused`, it scans new mail in mailboxes and moves none.
 * `lessons adopted` is set once `adoptLessons` has run on this database.
 */
type Switch = 'paused' | 'lessons adopted';

export class SqliteSwitches {
  constructor(readonly db: Database) {}

  isOn(name: Switch): boolean {
    return this.db.prepare('SELECT 1 FROM switches WHERE name = ?').get(name) !== undefined;
  }

  /** Returns true if the value changed. */
  set(name: Switch, on: boolean): boolean {
    const change = on ? 'INSERT OR IGNORE INTO switches VALUES (?)' : 'DELETE FROM switches WHERE name = ?';
    return this.db.prepare(change).run(name).changes > 0;
  }
}

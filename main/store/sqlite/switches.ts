// While Sluice is paused it judges new mail in mailboxes, and moves none. A pause outlasts a restart.

import type { Database } from 'better-sqlite3';

export class Pause {
  constructor(
    readonly db: Database,
    readonly onChange = (): void => {},
  ) {}

  get active(): boolean {
    return this.db.prepare("SELECT 1 FROM switches WHERE name = 'paused'").get() !== undefined;
  }

  set(on: boolean): void {
    const change = on
      ? "INSERT OR IGNORE INTO switches VALUES ('paused')"
      : "DELETE FROM switches WHERE name = 'paused'";
    if (this.db.prepare(change).run().changes > 0) this.onChange();
  }
}

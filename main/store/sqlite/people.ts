// The people who have signed in to the GUI, and their roles. This table is never shared between nodes.

import type { Database } from 'better-sqlite3';

export type GuiRole = 'user' | 'admin' | 'barred';

export interface Person {
  readonly name: string;
  readonly role: GuiRole;
  readonly signedInAt: number | null;
}

export class SqlitePeople {
  constructor(readonly db: Database) {}

  list(): Person[] {
    return this.db.prepare<[], Person>('SELECT name, role, signed_in_at signedInAt FROM people').all();
  }

  /** Undefined for someone who has never signed in, or was removed. */
  roleOf(name: string): GuiRole | undefined {
    return this.db.prepare<[string], GuiRole>('SELECT role FROM people WHERE name = ?').pluck().get(name);
  }

  setRole(name: string, role: GuiRole): void {
    this.db
      .prepare('INSERT INTO people VALUES (?, ?, NULL) ON CONFLICT DO UPDATE SET role = excluded.role')
      .run(name, role);
  }

  noteSignIn(name: string): void {
    this.db
      .prepare(
        "INSERT INTO people VALUES (?, 'user', ?) ON CONFLICT DO UPDATE SET signed_in_at = excluded.signed_in_at",
      )
      .run(name, Date.now());
  }

  /** Also deletes the person's history, corrections and usage on this node. */
  remove(name: string): void {
    for (const table of ['history', 'corrections', 'usage'])
      this.db.prepare(`DELETE FROM ${table} WHERE user = ?`).run(name);
    this.db.prepare('DELETE FROM people WHERE name = ?').run(name);
  }
}

import type { Database } from 'better-sqlite3';
import { SqliteAccounts } from './accounts.ts';
import { readRow, revisionOfActivity } from './activity.ts';
import { SqliteCorrections } from './corrections.ts';
import { SqliteCorrespondents } from './correspondents.ts';
import { readDatabase } from './database.ts';
import { SqliteHistory } from './history.ts';
import { SqliteLessons } from './lessons.ts';
import { MailboxState } from './mailbox-state.ts';
import { MoveJournal } from './moves.ts';
import { SqlitePeople } from './people.ts';
import { SqliteSwitches } from './switches.ts';
import { SqliteUsage } from './usage.ts';

/**
 * The tables that are always read from this node's database. Constructing them runs no SQL, so an older schema will do.
 */
export function tablesOf(db: Database) {
  return {
    accounts: new SqliteAccounts(db),
    corrections: new SqliteCorrections(db),
    correspondents: new SqliteCorrespondents(db),
    history: new SqliteHistory(db),
    lessons: new SqliteLessons(db),
    moves: new MoveJournal(db),
    people: new SqlitePeople(db),
    switches: new SqliteSwitches(db),
    usage: new SqliteUsage(db),
    mailboxState: (id: string) => new MailboxState(db, id),
    activityRow: (user: string, id: number) => readRow(db, user, id),
    activityRevision: (user: string) => revisionOfActivity(db, user),
  };
}

export type Tables = ReturnType<typeof tablesOf>;

/** Reads without creating or changing anything. Undefined if there is no database, or it has no `table` yet. */
export function readTables<T>(home: string, table: string, read: (tables: Tables) => T): Promise<T | undefined> {
  return readDatabase(home, table, (db) => read(tablesOf(db)));
}

// Tells whose training an account shares, for a command or a library that has no store open and must write nothing.

import { SqliteAccounts } from './accounts.ts';
import { openForReading } from './database.ts';

const FRESH_MS = 5000;

function readSharing(home: string): Map<string, string | undefined> {
  try {
    const db = openForReading(home, 'accounts');
    try {
      return new Map(db && new SqliteAccounts(db).list().map(({ address, sharesWith }) => [address, sharesWith]));
    } finally {
      db?.close();
    }
  } catch {
    // The lessons are in the same database, so whoever reads those next reports the fault.
    return new Map();
  }
}

export function sharingReader(home: string): (address: string) => string | undefined {
  let known: { sharing: ReturnType<typeof readSharing>; at: number } | undefined;
  return (address) => {
    if (!known || performance.now() - known.at > FRESH_MS)
      known = { sharing: readSharing(home), at: performance.now() };
    return known.sharing.get(address);
  };
}

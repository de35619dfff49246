// Accounts stay on this node, since their secrets are sealed with its key.

import { randomUUID } from 'node:crypto';
import type { Database, Statement } from 'better-sqlite3';
import { userName } from '../../site/user-name.ts';
import type { Account, AccountState, StoredAccount } from '../contracts/accounts.ts';

interface Row {
  address: string;
  login: string;
  settings: string;
  revision: string;
  state: AccountState | null;
  detail: string | null;
}

function fromRow({ address, login, settings, revision, state, detail }: Row): StoredAccount {
  return { address, login, ...JSON.parse(settings), revision, state: state ?? undefined, detail: detail ?? undefined };
}

export class SqliteAccounts {
  #sharesWith: Statement<[string], string | null> | undefined;

  constructor(readonly db: Database) {}

  list(): StoredAccount[] {
    return this.db.prepare<[], Row>('SELECT * FROM accounts ORDER BY address').all().map(fromRow);
  }

  get(address: string): StoredAccount | undefined {
    return this.list().find((account) => account.address === address);
  }

  /** Finds an account by its address, or by its login name if no other account has the same. */
  find(name: string): StoredAccount | undefined {
    const select = (where: string, value: string): Row[] =>
      this.db.prepare<[string], Row>(`SELECT * FROM accounts WHERE ${where}`).all(value);
    const [byAddress] = select('address = ?', userName(name));
    const [row, rival] = byAddress ? [byAddress] : select('login = ? COLLATE NOCASE', name);
    return row && !rival ? fromRow(row) : undefined;
  }

  put({ address, login, imap, smtp, oauth, junk, unsure, watch, sharesWith }: Account, sealedSecret: Buffer): void {
    this.db
      .prepare('REPLACE INTO accounts (address, login, settings, secret, revision) VALUES (?, ?, ?, ?, ?)')
      .run(
        address,
        login,
        JSON.stringify({ imap, smtp, oauth, junk, unsure, watch, sharesWith }),
        sealedSecret,
        randomUUID(),
      );
  }

  setWatch(address: string, watch: boolean): void {
    this.db
      .prepare(
        "UPDATE accounts SET settings = json_set(settings, '$.watch', json(?)), revision = ?, state = NULL WHERE address = ?",
      )
      .run(String(watch), randomUUID(), address);
  }

  setUnsureFolder(address: string, unsure: string | undefined): void {
    // In a merge patch (RFC 7396), null removes the field.
    this.db
      .prepare('UPDATE accounts SET settings = json_patch(settings, ?), revision = ?, state = NULL WHERE address = ?')
      .run(JSON.stringify({ unsure: unsure ?? null }), randomUUID(), address);
  }

  /** Read for each scan, so it is one look-up by the key. */
  sharesWith(address: string): string | undefined {
    this.#sharesWith ??= this.db
      .prepare<[string], string | null>("SELECT settings ->> '$.sharesWith' FROM accounts WHERE address = ?")
      .pluck();
    return this.#sharesWith.get(address) ?? undefined;
  }

  setSharing(address: string, sharesWith: string | undefined): void {
    this.db
      .prepare('UPDATE accounts SET settings = json_patch(settings, ?) WHERE address = ?')
      .run(JSON.stringify({ sharesWith: sharesWith ?? null }), address);
  }

  remove(address: string): void {
    this.db.prepare('DELETE FROM accounts WHERE address = ?').run(address);
  }

  sealedSecret(address: string): Buffer | undefined {
    return this.db.prepare<[string], Buffer>('SELECT secret FROM accounts WHERE address = ?').pluck().get(address);
  }

  /** Stores rotated tokens. Does nothing if the user has signed in anew since `old` was read. */
  replaceSecret(address: string, old: Buffer, sealed: Buffer): void {
    this.db.prepare('UPDATE accounts SET secret = ? WHERE address = ? AND secret = ?').run(sealed, address, old);
  }

  report({ address, revision }: StoredAccount, state: AccountState | undefined, detail?: string): void {
    this.db
      .prepare('UPDATE accounts SET state = ?, detail = ? WHERE address = ? AND revision = ?')
      .run(state ?? null, detail ?? null, address, revision);
  }
}

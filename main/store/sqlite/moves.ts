// The journal of moves. Each is written here before it is made, so that any process can finish it or undo it.

import type { Database } from 'better-sqlite3';
import type { MoveSource, ScanRecord } from '../contracts/history.ts';
import { isFree, LEASE_MS, type Lease } from '../contracts/lease.ts';

const MAX_MOVES = 100_000;

/** The value of `undoes` for a move to the inbox of a message that Sluice did not put in Junk. */
export const NO_MOVE = -1;

export interface Plan {
  readonly way: MoveSource;
  readonly key: string;
  /** The SHA-256 of the message, or of its first `max_message_size` bytes. */
  readonly digest: string;
  readonly size: number;
  readonly source: string;
  readonly validity: string;
  readonly uid: number;
  /** The id of the move that this one takes back. Null for a move away from the inbox. */
  readonly undoes: number | null;
  /** Whether it goes to the folder for unsure mail rather than to Junk. It is stored beside `result`, as JSON. */
  readonly toUnsure?: boolean;
  /** The journal keeps only the parts of the scan result that the history shows. */
  readonly result: ScanRecord;
}

export interface Move extends Plan, Lease {
  readonly id: number;
  readonly mailbox: string;
  readonly time: number;
  /** `made` becomes `recorded` once the move's entry has been found in the history. */
  readonly state: 'planned' | 'made' | 'recorded' | 'undone';
  /**
   * The target fields are set just before MOVE or COPY is sent. A copy, if there is one, has a UID above `targetFloor`.
   */
  readonly target: string | null;
  readonly targetValidity: string | null;
  readonly targetFloor: number | null;
  readonly tries: number;
}

export class MoveJournal {
  /** The moves that this process is making now. */
  readonly #active = new Set<number>();

  constructor(readonly db: Database) {}

  get(id: number): Move | undefined {
    return this.#select('id = ?', id)[0];
  }

  inState(mailbox: string, state: Move['state']): Move[] {
    return this.#select('mailbox = ? AND state = ?', mailbox, state);
  }

  /** The moves to Junk or the folder for unsure mail that were made and not undone, with ids from `first` to `last`, from the time `since` on. */
  undoable(first: number, last: number, since = 0): Move[] {
    const where = "id BETWEEN ? AND ? AND time >= ? AND undoes IS NULL AND state IN ('made', 'recorded')";
    return this.#select(where, first, last, since);
  }

  /** The latest move of that message to Junk or the folder for unsure mail that was made and not undone. */
  lastToJunk(mailbox: string, key: string): Move | undefined {
    const where = "mailbox = ? AND state IN ('made', 'recorded') AND key = ? AND undoes IS NULL";
    return this.#select(where, mailbox, key).at(-1);
  }

  /** Whether an Undo has taken that copy of the message out of its folder, or is doing so. */
  isTakenBack(mailbox: string, { key, validity, uid }: Pick<Plan, 'key' | 'validity' | 'uid'>): boolean {
    const where = "mailbox = ? AND way = 'taken back' AND key = ? AND validity = ? AND uid = ?";
    return this.#select(where, mailbox, key, validity, uid).length > 0;
  }

  /** Adds a move and leases it. Undefined if that message already has a planned move. */
  plan(mailbox: string, plan: Plan): Move | undefined {
    const { user, summary, verdict } = plan.result;
    const { toUnsure } = plan;
    const judgement = JSON.stringify({ user, summary, toUnsure, verdict: verdict && { ...verdict, subrules: [] } });
    const { changes, lastInsertRowid } = this.db
      .prepare(
        `INSERT OR IGNORE INTO moves (mailbox, time, state, way, key, digest, size, source, validity, uid, undoes, judgement, due)
         VALUES (:mailbox, :time, 'planned', :way, :key, :digest, :size, :source, :validity, :uid, :undoes, :judgement, 0)`,
      )
      .run({ ...plan, mailbox, judgement, time: Date.now() });
    const move = changes > 0 ? this.lease(Number(lastInsertRowid)) : undefined;
    return move && { ...move, result: plan.result };
  }

  /** Leases a move; follow with `release`. Undefined if it is finished, not yet due, or leased already. */
  lease(id: number): Move | undefined {
    const take = this.db.transaction(() => {
      const move = this.get(id);
      if (move?.state !== 'planned' || !isFree(move, this.#active.has(id))) return undefined;
      this.update(id, { owner: process.pid, due: Date.now() + LEASE_MS });
      return move;
    });
    const move = take.immediate();
    // This comes after the commit, because on a full disk it is the commit that fails.
    if (move) this.#active.add(id);
    return move;
  }

  release(id: number, due = 0): void {
    this.#active.delete(id);
    this.update(id, { owner: null, due });
  }

  update(id: number, change: Partial<Omit<Move, 'result'>>): void {
    const columns = Object.keys(change).map((name) => `${name.replace(/[A-Z]/, '_$&')} = :${name}`);
    this.db.prepare(`UPDATE OR IGNORE moves SET ${columns} WHERE id = :id`).run({ ...change, id });
  }

  drop(id: number): void {
    this.db.prepare('DELETE FROM moves WHERE id = ?').run(id);
  }

  prune(mailbox: string): void {
    this.db
      .prepare(
        `DELETE FROM moves WHERE state != 'planned' AND id IN
           (SELECT id FROM moves WHERE mailbox = ? ORDER BY id DESC LIMIT -1 OFFSET ${MAX_MOVES})`,
      )
      .run(mailbox);
  }

  #select(where: string, ...values: unknown[]): Move[] {
    return this.db
      .prepare<unknown[], Omit<Move, 'result'> & { judgement: string }>(
        `SELECT *, target_validity targetValidity, target_floor targetFloor FROM moves WHERE ${where} ORDER BY id`,
      )
      .all(...values)
      .map(({ judgement, ...row }) => {
        const { toUnsure, ...result } = JSON.parse(judgement);
        return { ...row, toUnsure, result };
      });
  }
}

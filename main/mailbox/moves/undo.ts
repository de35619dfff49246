// Takes a move back. The message returns to the inbox, counts as a correction, and is never moved again.

import { UserError } from '../../program/user-error.ts';
import type { Move } from '../../store/sqlite/moves.ts';
import type { Mailbox } from '../mailbox.ts';
import { findCopy, makeMove } from './move.ts';

/** False if the message is no longer where the move put it. Throws if the server refuses; the watcher then keeps trying. */
export async function undo(mailbox: Mailbox, move: Move): Promise<boolean> {
  const { journal, owner } = mailbox;
  const begun = journal.inState(owner.id, 'planned').find(({ undoes }) => undoes === move.id);
  let back: Move | undefined;
  if (begun) {
    if (!begun.owner) journal.update(begun.id, { due: 0 });
    back = journal.lease(begun.id);
  } else {
    const copy = await findCopy(mailbox, move);
    if (!copy) return false;
    const { path: source, validity } = copy.folder;
    back = journal.plan(owner.id, {
      ...move,
      way: 'undo',
      source,
      validity,
      uid: copy.mail.uid,
      undoes: move.id,
      toUnsure: false,
    });
  }
  if (!back) throw new UserError(`move ${move.id} is being undone already`);
  const outcome = await makeMove(mailbox, back);
  if (outcome instanceof Error) throw outcome;
  return outcome === 'made';
}

// `sluice account undo`: moves messages back from Junk, and learns them as good.

import { withMailbox } from '../../mailbox/connect.ts';
import type { MailboxParts } from '../../mailbox/mailbox.ts';
import { undo } from '../../mailbox/moves/undo.ts';
import { learnCorrections } from '../../mailbox/training/corrections.ts';
import { UserError } from '../../program/user-error.ts';
import { mailboxId } from '../../store/contracts/accounts.ts';
import type { Move, MoveJournal } from '../../store/sqlite/moves.ts';
import { printable, warnAndFail } from '../parts/terminal.ts';

export type Range = readonly [first: number, last: number];

function choose(journal: MoveJournal, ranges: readonly Range[], seconds?: number): Move[] {
  if (ranges.length === 0 && seconds === undefined)
    throw new UserError('name the moves by their numbers in "sluice history", or say --since 1h');
  const since = seconds === undefined ? 0 : Date.now() - seconds * 1000;
  const all = (ranges.length > 0 ? ranges : [[0, Number.MAX_SAFE_INTEGER] as const]).flatMap(([first, last]) => {
    const moves = journal.undoable(first, last, since);
    if (moves.length > 0) return moves;
    if (first !== last) throw new UserError('there is no such move to undo');
    throw new UserError(
      journal.get(first)?.state === 'undone' ? `move ${first} was undone already` : `there is no move ${first}`,
    );
  });
  return [...new Map(all.map((move) => [move.id, move])).values()];
}

export async function undoMoves(parts: MailboxParts, ranges: readonly Range[], seconds?: number): Promise<void> {
  const left = new Set(choose(parts.store.moves, ranges, seconds));
  const fail = ({ id }: Move, why: string): void => warnAndFail(`move ${id} is not undone: ${why}`);
  for (const account of parts.store.accounts.list()) {
    const moves = [...left].filter(({ mailbox }) => mailbox === mailboxId(account.login, account.imap));
    if (moves.length === 0) continue;
    await withMailbox(parts, account, async (mailbox) => {
      for (const move of moves) {
        left.delete(move);
        const { author, subject } = move.result.summary;
        if (await undo(mailbox, move)) console.log(printable(`Back in the inbox: ${author}: ${subject}`));
        else fail(move, `the message is no longer in ${move.toUnsure ? move.target : 'Junk'}`);
      }
    });
  }
  for (const move of left)
    fail(move, 'Sluice keeps no login for that mailbox. Move the message back in a mail client, or add the account');
  await learnCorrections(parts);
}

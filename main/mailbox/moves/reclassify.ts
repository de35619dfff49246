// Does to one message what its user asks for in the GUI: puts it in the inbox or in Junk, and learns from that.

import type { Label } from '../../../core/learn/lesson.ts';
import { digestOf, UNSURE_KEYWORD } from '../../imap/mail.ts';
import { UserError } from '../../program/user-error.ts';
import type { ScanRecord } from '../../store/contracts/history.ts';
import { NO_MOVE } from '../../store/sqlite/moves.ts';
import type { LocatedMessage } from '../find.ts';
import type { Mailbox } from '../mailbox.ts';
import { correct, retract } from '../training/corrections.ts';
import { tagAsUnsure } from '../unsure.ts';
import { makeMove, planMove } from './move.ts';

const STANDINGS = { inbox: 'kept', junk: 'moved', unsure: 'unsure' } as const;

export interface Reclassification {
  /** Undefined withdraws the user's earlier label, and unlearns the message. */
  readonly label: Label | undefined;
  /** Only a message whose label is withdrawn can go back to the folder for unsure mail, or get that keyword again. */
  readonly place: 'inbox' | 'junk' | 'unsure';
  readonly tagged?: boolean;
}

/** A message that the user has filed in another folder stays there. Throws UserError. */
export async function reclassify(
  mailbox: Mailbox,
  found: LocatedMessage,
  wanted: Reclassification,
  result: ScanRecord,
): Promise<void> {
  const { folder, mail, place } = found;
  const bytes = await mailbox.read(folder, mail);
  if (!bytes) throw new UserError('the server would not hand it out');
  const { tagged = false } = wanted;
  if (tagged !== mail.flags.has(UNSURE_KEYWORD)) await tagAsUnsure(mailbox, found, tagged ? '+' : '-');
  const moves = place !== 'filed' && place !== wanted.place;
  if (moves) {
    const way = wanted.label ? 'user' : 'taken back';
    const undoes =
      wanted.place === 'inbox' ? (mailbox.journal.lastToJunk(mailbox.owner.id, mail.key)?.id ?? NO_MOVE) : null;
    const move = planMove(mailbox, found, {
      way,
      digest: digestOf(bytes),
      undoes,
      toUnsure: wanted.place === 'unsure',
      result,
    });
    if (!move) throw new UserError('it is being moved already');
    const outcome = await makeMove(mailbox, move);
    if (outcome instanceof Error) throw new UserError(`${outcome.message}; Sluice will keep trying`);
    if (outcome === 'gone') throw new UserError('it has just been moved or deleted');
  }
  if (!wanted.label) await retract(mailbox, mail, bytes, place === 'filed' ? 'kept' : STANDINGS[wanted.place]);
  else if (!moves)
    correct(
      mailbox,
      { key: mail.key, date: mail.date },
      bytes,
      wanted.label === 'spam' && place === 'filed' ? 'flagged' : wanted.label,
      'marked',
    );
}

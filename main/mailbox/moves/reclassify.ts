// Does to one message what its reader asks for in the GUI: puts it in the inbox or in Junk, and learns from that.

import type { Label } from '../../../core/learn/lesson.ts';
import type { Judgement } from '../../filter/pipeline.ts';
import { digestOf } from '../../imap/mail.ts';
import { UserError } from '../../program/user-error.ts';
import { BY_USER, NO_MOVE, TAKEN_BACK } from '../../store/sqlite/moves.ts';
import type { Found } from '../find.ts';
import type { Mailbox } from '../mailbox.ts';
import { correct, retract } from '../training/corrections.ts';
import { makeMove } from './move.ts';

export interface Wish {
  /** Without one, what the reader said before is taken back, and the lesson forgotten. */
  readonly label: Label | undefined;
  readonly place: 'inbox' | 'junk';
}

async function move(mailbox: Mailbox, { folder, mail }: Found, bytes: Buffer, wish: Wish, judgement: Judgement) {
  const { journal, whose } = mailbox;
  const planned = journal.plan(whose.id, {
    way: wish.label ? BY_USER : TAKEN_BACK,
    key: mail.key,
    digest: digestOf(bytes),
    size: mail.size,
    source: folder.path,
    validity: folder.validity,
    uid: mail.uid,
    undoes: wish.place === 'inbox' ? (journal.lastToJunk(whose.id, mail.key)?.id ?? NO_MOVE) : null,
    judgement,
  });
  if (!planned) throw new UserError('it is being moved already');
  const outcome = await makeMove(mailbox, planned);
  if (outcome instanceof Error) throw new UserError(`${outcome.message}; Sluice will keep trying`);
  if (outcome === 'gone') throw new UserError('it has just been moved or deleted');
}

/** A message that its reader has filed in another folder stays there. Throws UserError. */
export async function obey(mailbox: Mailbox, found: Found, wish: Wish, judgement: Judgement): Promise<void> {
  const { folder, mail, place } = found;
  const bytes = await mailbox.read(folder, mail);
  if (!bytes) throw new UserError('the server would not hand it out');
  const moves = place !== 'filed' && place !== wish.place;
  if (moves) await move(mailbox, found, bytes, wish, judgement);
  if (!wish.label) await retract(mailbox, mail, bytes, place !== 'filed' && wish.place === 'junk' ? 'moved' : 'kept');
  else if (!moves)
    correct(mailbox, mail, bytes, wish.label === 'spam' && place === 'filed' ? 'flagged' : wish.label, 'marked');
}

// Makes a move that the journal holds. It can be cut off at any step and taken up again: the original goes only
// when the server has confirmed a copy, or one with the very same bytes has been found.

import { Refused } from '../../imap/failure.ts';
import { INBOX } from '../../imap/folders.ts';
import { digestOf, isDeleted, isWanted, KEYWORDS } from '../../imap/mail.ts';
import type { Handling } from '../../store/contracts/history.ts';
import { LONGEST_WAIT_MS } from '../../store/contracts/lease.ts';
import { type Move, NO_MOVE, type Plan } from '../../store/sqlite/moves.ts';
import type { Mailbox, MessageInFolder } from '../mailbox.ts';
import { correct } from '../training/corrections.ts';

const RETRY_MS = { first: 2000, most: LONGEST_WAIT_MS };
/** The history is written in batches, well within this time. */
const HISTORY_LAG_MS = 2000;

/** `gone` means that the user moved, deleted or claimed the message first. A refusal is tried again later. */
export type Outcome = 'made' | 'gone' | Refused;

/** Writes a move of `mail` out of `folder` in the journal, and leases it. Undefined if the message has one already. */
export function planMove(
  { journal, owner }: Mailbox,
  { folder: { path: source, validity }, mail: { key, uid, size } }: MessageInFolder,
  plan: Pick<Plan, 'way' | 'digest' | 'undoes' | 'result'>,
): Move | undefined {
  return journal.plan(owner.id, { ...plan, key, uid, size, source, validity });
}

/** The message that a move left in its target, which stays open. */
export async function findCopy(mailbox: Mailbox, move: Move): Promise<MessageInFolder | undefined> {
  const { connection, fetcher } = mailbox;
  if (move.target === null) return undefined;
  const path = move.undoes ? move.target : ((await mailbox.folders()).junk ?? move.target);
  const folder = await connection.enter(path);
  const floor = path === move.target && folder.validity === move.targetValidity ? (move.targetFloor ?? 0) : 0;
  const uids = await connection.between(floor, folder.last);
  // It is nearly always the first.
  for (const some of [uids.slice(0, 5), uids.slice(5)]) {
    for (const mail of await fetcher.list(folder, some)) {
      if (mail.key !== move.key || isDeleted(mail)) continue;
      if (mail.size > mailbox.maxSize && mail.size !== move.size) continue;
      if (digestOf((await mailbox.read(folder, mail)) ?? '') === move.digest) return { folder, mail };
    }
  }
  return undefined;
}

async function carryOut(mailbox: Mailbox, move: Move): Promise<'made' | 'gone'> {
  const { connection, journal, state } = mailbox;
  const copied = (await findCopy(mailbox, move)) !== undefined;
  const target = move.undoes ? INBOX : await mailbox.junkFolder();
  const { validity: targetValidity, last: targetFloor } = await connection.placeOf(target);
  const source = await connection.enter(move.source, { writable: true });
  // After a change of UIDVALIDITY, the UID is another message's.
  const [mail] = source.validity === move.validity ? await mailbox.fetcher.list(source, [move.uid]) : [];
  if (mail?.key !== move.key) return copied ? 'made' : 'gone';
  if (copied) {
    await connection.retire(mail.uid);
    return 'made';
  }
  if (isDeleted(mail)) return 'gone';
  const asked = move.undoes || move.way === 'user' || move.way === 'taken back';
  if (!asked && (isWanted(mail) || state.entry(mail.key)?.standing === 'ham')) return 'gone';

  state.atomically(() => {
    journal.update(move.id, { target, targetValidity, targetFloor });
    if (!move.undoes) state.enter(mail, { standing: 'moved', horizon: source.last, inboxUid: null });
    // Its return is then no rescue.
    else if (move.way === 'taken back') state.enter(mail, { standing: 'kept', date: mail.date });
  });
  // Flags go with a copy, whose UID is not known without UIDPLUS.
  if (asked) await connection.flag(mail.uid, '-', KEYWORDS[move.undoes ? 'spam' : 'ham']);
  if (!move.undoes || move.way !== 'taken back')
    await connection.flag(mail.uid, '+', [KEYWORDS[move.undoes ? 'ham' : 'spam'][0]]);
  const whole = await connection.transfer(mail.uid, target).catch((error: unknown) => {
    // There is no copy, and a twin's that comes later must not be taken for one.
    if (error instanceof Refused) journal.update(move.id, { target: null });
    throw error;
  });
  if (!whole) await connection.retire(mail.uid);
  return 'made';
}

function handlingOf({ id, way, key, undoes, target }: Move): Handling {
  const reference = `move ${undoes === null || undoes === NO_MOVE ? id : undoes}`;
  return { way, reference, key, outcome: undoes ? 'undone' : 'moved', detail: `${undoes ? 'back ' : ''}to ${target}` };
}

async function conclude(mailbox: Mailbox, move: Move): Promise<void> {
  const { journal, state } = mailbox;
  const teaches = move.way === 'user' || (move.undoes !== null && move.way !== 'taken back');
  const copy = teaches ? await findCopy(mailbox, move) : undefined;
  const bytes = copy && (await mailbox.read(copy.folder, copy.mail));
  state.atomically(() => {
    journal.update(move.id, { state: 'made', time: Date.now() });
    if (move.undoes) journal.update(move.undoes, { state: 'undone' });
    const [mail, how] = [copy?.mail ?? { key: move.key, date: move.time }, move.way === 'user' ? 'marked' : 'undone'];
    if (teaches) correct(mailbox, mail, bytes, move.undoes ? 'ham' : 'spam', how);
  });
  mailbox.parts.history.record(move.result, handlingOf(move));
}

/** `move` must be claimed, and is released. It leaves any folder open. Throws if the connection is lost. */
export async function makeMove(mailbox: Mailbox, move: Move): Promise<Outcome> {
  const { journal, parts } = mailbox;
  let due = 0;
  try {
    const outcome = await carryOut(mailbox, move);
    if (outcome === 'gone') journal.drop(move.id);
    else await conclude(mailbox, { ...move, ...journal.get(move.id), result: move.result });
    return outcome;
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    mailbox.forgetFolders();
    due = Date.now() + Math.min(RETRY_MS.most, RETRY_MS.first * 2 ** move.tries);
    journal.update(move.id, { tries: move.tries + 1 });
    if (move.tries === 0)
      parts.history.record(move.result, { way: move.way, key: move.key, outcome: 'stuck', detail: error.message });
    return error;
  } finally {
    journal.release(move.id, due);
  }
}

/** Finishes the moves that were cut off or refused. */
export async function resumeMoves(mailbox: Mailbox): Promise<void> {
  for (const { id } of mailbox.journal.inState(mailbox.owner.id, 'planned')) {
    const move = mailbox.journal.claim(id);
    if (move) await makeMove(mailbox, move);
  }
}

/** A crash can fall between a move and its line in the history, without which nobody could undo it. */
export function completeHistory({ journal, owner, parts }: Mailbox): void {
  for (const move of journal.inState(owner.id, 'made')) {
    if (Math.abs(Date.now() - move.time) < HISTORY_LAG_MS) continue;
    const handling = handlingOf(move);
    if (!parts.store.history.has(handling, move.time)) parts.history.record(move.result, handling);
    journal.update(move.id, { state: 'recorded' });
  }
}

// Makes the moves in the journal. A move can be interrupted at any step and resumed: the original is removed only when
// the server has confirmed a copy, or a copy with the very same bytes has been found.

import { Refused } from '../../imap/failure.ts';
import { INBOX } from '../../imap/folders.ts';
import { digestOf, isDeleted, isWanted, KEYWORDS } from '../../imap/mail.ts';
import type { Handling } from '../../store/contracts/history.ts';
import { LONGEST_WAIT_MS } from '../../store/contracts/lease.ts';
import { type Move, NO_MOVE, type Plan } from '../../store/sqlite/moves.ts';
import type { Mailbox, MessageInFolder } from '../mailbox.ts';
import { correct } from '../training/corrections.ts';
import { noteUnsureFolder, unsureFolder } from '../unsure.ts';

const FIRST_RETRY_MS = 2000;
/** The history is written in batches, well within this time. */
const HISTORY_LAG_MS = 2000;

/**
 * `gone` means that the user first moved or deleted the message, or showed that they want it. A refused move is
 * retried.
 */
export type Outcome = 'made' | 'gone' | Refused;

/** Writes a move of `mail` out of `folder` in the journal, and leases it. Undefined if the message has one already. */
export function planMove(
  { journal, owner }: Mailbox,
  { folder: { path: source, validity }, mail: { key, uid, size } }: MessageInFolder,
  plan: Pick<Plan, 'way' | 'digest' | 'undoes' | 'toUnsure' | 'result'>,
): Move | undefined {
  return journal.plan(owner.id, { ...plan, key, uid, size, source, validity });
}

/** Finds the copy that a move made in its target folder, and leaves that folder open. */
export async function findCopy(mailbox: Mailbox, move: Move): Promise<MessageInFolder | undefined> {
  const { connection, fetcher } = mailbox;
  if (move.target === null) return undefined;
  if (move.toUnsure && !(await mailbox.folders({ fresh: true })).unsureFolders.includes(move.target)) return undefined;
  const path = move.undoes || move.toUnsure ? move.target : ((await mailbox.folders()).junk ?? move.target);
  const folder = await connection.select(path);
  const floor = path === move.target && folder.validity === move.targetValidity ? (move.targetFloor ?? 0) : 0;
  const uids = await connection.between(floor, folder.last);
  // The copy is nearly always the first new message, so a few are tried before the rest are fetched.
  for (const some of [uids.slice(0, 5), uids.slice(5)]) {
    for (const mail of await fetcher.list(folder, some)) {
      if (mail.key !== move.key || isDeleted(mail)) continue;
      if (mail.size > mailbox.maxSize && mail.size !== move.size) continue;
      if (digestOf((await mailbox.read(folder, mail)) ?? '') === move.digest) return { folder, mail };
    }
  }
  return undefined;
}

async function transfer(mailbox: Mailbox, move: Move): Promise<'made' | 'gone'> {
  const { connection, journal, state } = mailbox;
  const copied = (await findCopy(mailbox, move)) !== undefined;
  // There is no target if the user has given up their folder for unsure mail since the move was planned.
  const target = move.undoes ? INBOX : await (move.toUnsure ? unsureFolder(mailbox) : mailbox.junkFolder());
  const position = target && (await connection.status(target));
  const source = await connection.select(move.source, { writable: true });
  // After a change of UIDVALIDITY, the UID is another message's.
  const [mail] = source.validity === move.validity ? await mailbox.fetcher.list(source, [move.uid]) : [];
  if (mail?.key !== move.key) return copied ? 'made' : 'gone';
  if (copied) {
    await connection.removeOriginal(mail.uid);
    return 'made';
  }
  if (isDeleted(mail) || !target || !position) return 'gone';
  const asked = move.undoes || move.way === 'user' || move.way === 'taken back';
  if (!asked && (isWanted(mail) || state.entry(mail.key)?.standing === 'ham')) return 'gone';

  state.atomically(() => {
    journal.update(move.id, { target, targetValidity: position.validity, targetFloor: position.last });
    if (move.toUnsure) noteUnsureFolder(mailbox, target, position.validity);
    const horizon = move.source === INBOX && { lastInboxUid: source.last };
    if (!move.undoes) state.put(mail, { standing: move.toUnsure ? 'unsure' : 'moved', ...horizon, inboxUid: null });
    // The user has withdrawn their label, so the message's return to the inbox must not be learned as ham.
    else if (move.way === 'taken back') state.put(mail, { standing: 'kept', date: mail.date });
  });
  // Keywords are set on the original, and the copy inherits them. Without UIDPLUS the copy's UID is not known.
  const outdated = move.toUnsure ? [...KEYWORDS.spam, ...KEYWORDS.ham] : KEYWORDS[move.undoes ? 'spam' : 'ham'];
  if (asked) await connection.flag(mail.uid, '-', outdated);
  if (!move.toUnsure && (!move.undoes || move.way !== 'taken back'))
    await connection.flag(mail.uid, '+', [KEYWORDS[move.undoes ? 'ham' : 'spam'][0]]);
  const whole = await connection.moveOrCopy(mail.uid, target).catch((error: unknown) => {
    // No copy was made, so a duplicate that reaches the target later must not be taken for one.
    if (error instanceof Refused) journal.update(move.id, { target: null });
    throw error;
  });
  if (!whole) await connection.removeOriginal(mail.uid);
  return 'made';
}

function handlingOf({ id, way, key, undoes, target }: Move): Handling {
  const reference = `move ${undoes === null || undoes === NO_MOVE ? id : undoes}`;
  return { way, reference, key, outcome: undoes ? 'undone' : 'moved', detail: `${undoes ? 'back ' : ''}to ${target}` };
}

async function recordMove(mailbox: Mailbox, move: Move): Promise<void> {
  const { journal, state } = mailbox;
  const isCorrection = move.way === 'user' || (move.undoes !== null && move.way !== 'taken back');
  const copy = isCorrection ? await findCopy(mailbox, move) : undefined;
  const bytes = copy && (await mailbox.read(copy.folder, copy.mail));
  state.atomically(() => {
    journal.update(move.id, { state: 'made', time: Date.now() });
    if (move.undoes) journal.update(move.undoes, { state: 'undone' });
    const [mail, how] = [copy?.mail ?? { key: move.key, date: move.time }, move.way === 'user' ? 'marked' : 'undone'];
    if (isCorrection) correct(mailbox, mail, bytes, move.undoes ? 'ham' : 'spam', how);
  });
  mailbox.parts.history.record(move.result, handlingOf(move));
}

/** `move` must be leased, and is released. Any folder may be open afterwards. Throws if the connection is lost. */
export async function makeMove(mailbox: Mailbox, move: Move): Promise<Outcome> {
  const { journal, parts } = mailbox;
  let due = 0;
  try {
    const outcome = await transfer(mailbox, move);
    if (outcome === 'gone') journal.drop(move.id);
    else await recordMove(mailbox, { ...move, ...journal.get(move.id), result: move.result });
    return outcome;
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    mailbox.forgetFolders();
    due = Date.now() + Math.min(LONGEST_WAIT_MS, FIRST_RETRY_MS * 2 ** move.tries);
    journal.update(move.id, { tries: move.tries + 1 });
    if (move.tries === 0)
      parts.history.record(move.result, { way: move.way, key: move.key, outcome: 'stuck', detail: error.message });
    return error;
  } finally {
    journal.release(move.id, due);
  }
}

/** Finishes the moves that were interrupted or refused. */
export async function resumeMoves(mailbox: Mailbox): Promise<void> {
  for (const { id } of mailbox.journal.inState(mailbox.owner.id, 'planned')) {
    const move = mailbox.journal.lease(id);
    if (move) await makeMove(mailbox, move);
  }
}

/** Adds the history entries that a crash just after a move has lost. Without its entry, a move could not be undone. */
export function completeHistory({ journal, owner, parts }: Mailbox): void {
  for (const move of journal.inState(owner.id, 'made')) {
    if (Math.abs(Date.now() - move.time) < HISTORY_LAG_MS) continue;
    const handling = handlingOf(move);
    if (!parts.store.history.has(handling, move.time)) parts.history.record(move.result, handling);
    journal.update(move.id, { state: 'recorded' });
  }
}

// Follows the user's own folders. It notes what arrives there, so that a move from there into Junk is known for the
// user's, and it learns from what they file, read or mark $Junk. Only a folder that has changed is opened.

import { imapPollInterval } from '../../../core/settings/imap.ts';
import type { Folder } from '../../imap/connection.ts';
import { unlessRefused } from '../../imap/failure.ts';
import { isDeleted, isRead, isWanted, KEYWORDS, type ListedMessage } from '../../imap/mail.ts';
import type { OwnFolderCursor } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { correct } from './corrections.ts';
import type { Treatment } from './evidence.ts';
import { userFolderCursors } from './filed-mail.ts';
import { learnKept } from './kept.ts';

/** The most messages that one look at one folder takes in, and the most that it learns as good. */
const [MAX_CHANGED, MAX_KEPT] = [200, 20];
/** The pause between rounds is at least so many times as long as it took to list the folders. */
const REST = 20;
/** Without CONDSTORE a new keyword does not show from outside, so each round opens so many folders in turn. */
const IN_TURN = 5;
/** A wider gap among the new UIDs is a bulk deletion, or a server that does not number its messages one by one. */
const MAX_GAP = 10;
const FRESH_MS = 86_400_000;

interface Round {
  readonly nextAt: number;
  readonly turn: number;
  /** The folders that are still to be opened. */
  readonly paths: string[];
  /** What the caller of `catchUpOnFolders` started this round for. */
  readonly reason?: string;
}

const rounds = new WeakMap<Mailbox, Round>();

async function startRound(mailbox: Mailbox, reason?: string): Promise<Round> {
  const { state, parts } = mailbox;
  const started = performance.now();
  const cursors = await userFolderCursors(mailbox);
  const stored = state.get('own folders');
  const known = new Map(stored?.cursors.map((cursor) => [cursor.path, cursor]));
  const turn = rounds.get(mailbox)?.turn ?? 0;
  const paths: string[] = [];
  const followed = cursors.map((now, index) => {
    const old = known.get(now.path);
    // All in a new folder has just been filed. A renumbered one is followed from here on.
    const from = old?.validity === now.validity ? old : old || !stored ? now : { ...now, last: 0, modseq: undefined };
    const hasTurn = !now.modseq && now.last > 0 && (index + turn * IN_TURN) % cursors.length < IN_TURN;
    if (from.last !== now.last || from.modseq !== now.modseq || hasTurn) paths.push(now.path);
    return from;
  });
  if (state.get('inbox') && JSON.stringify(followed) !== JSON.stringify(stored?.cursors))
    state.set('own folders', { ...stored, cursors: followed });
  const restMs = Math.max(REST * (performance.now() - started), 1000 * parts.settings.get(imapPollInterval));
  const round = { nextAt: started + restMs, turn: turn + 1, paths, reason: reason ?? rounds.get(mailbox)?.reason };
  rounds.set(mailbox, round);
  return round;
}

/** What has happened in the open folder since `old`. `junked` is the cursor's new field of that name. */
async function changesIn({ connection }: Mailbox, folder: Folder, old: OwnFolderCursor) {
  const arrived = await connection.between(old.last, folder.last);
  const touched = old.modseq && folder.modseq ? await connection.search({ modseq: BigInt(old.modseq) + 1n }) : [];
  const marked = await connection.search({ or: KEYWORDS.spam.map((keyword) => ({ keyword })) });
  // Until the folder's keywords have been seen once, a change to the message is the only sign that one is new.
  const [seen, changed] = [old.junked && new Set(old.junked), new Set([...arrived, ...touched])];
  const junked = marked.filter((uid) => uid <= folder.last);
  const newlyJunked = junked.filter((uid) => (seen ? !seen.has(uid) : changed.has(uid)));
  const others = [...changed].filter((uid) => uid <= folder.last).sort((a, b) => a - b);
  return { arrived, others, junked, newlyJunked };
}

async function lookAt(mailbox: Mailbox, folder: Folder, old: OwnFolderCursor): Promise<void> {
  const { state, fetcher } = mailbox;
  const { arrived, others, junked, newlyJunked } = await changesIn(mailbox, folder, old);
  if (Math.max(others.length, newlyJunked.length) > MAX_CHANGED)
    mailbox.noteLimit(`of the messages that changed at once in ${folder.path}, only ${MAX_CHANGED} are looked at`);

  for (const mail of await fetcher.list(folder, newlyJunked.slice(-MAX_CHANGED))) {
    const standing = state.entry(mail.key)?.standing ?? 'kept';
    // A message that was rescued, or an old one from another folder, brings along any $Junk that it once had.
    const isNewMark =
      mail.uid <= old.last
        ? standing === 'kept' || standing === 'ham'
        : standing === 'kept' && mail.date > Date.now() - FRESH_MS;
    // Before the keywords are known, the change may as well have been an answer to a message with an old one.
    if (isNewMark && !isDeleted(mail) && (old.junked || !isWanted(mail)))
      correct(mailbox, mail, await mailbox.read(folder, mail), 'flagged', 'flagged $Junk');
  }

  const mails = await fetcher.list(folder, others.slice(-MAX_CHANGED));
  const treatmentOf = (mail: ListedMessage): Treatment => {
    if (isWanted(mail)) return 'wanted';
    // A message that Sluice has not seen elsewhere may have been delivered here by a rule, which is no judgement of it.
    if (mail.uid > old.last && state.entry(mail.key)) return 'filed';
    return isRead(mail) ? 'read' : 'none';
  };
  const kept = mails.filter((mail) => treatmentOf(mail) !== 'none');
  if (kept.length > MAX_KEPT)
    mailbox.noteLimit(`of the mail that was filed or read at once in ${folder.path}, only ${MAX_KEPT} are learned`);
  await learnKept(mailbox, folder, kept.slice(-MAX_KEPT), treatmentOf);

  const gap = folder.last - old.last - arrived.length;
  state.atomically(() => {
    // With the date of its delivery, a copy in the inbox would pass for mail that has been filtered already.
    for (const { key } of mails) if (!state.entry(key)) state.put({ key, date: Date.now() });
    const { path, validity, last, modseq } = folder;
    const { cursors = [], vanished = [] } = state.get('own folders') ?? {};
    const times = gap > 0 && gap <= MAX_GAP ? Array<number>(gap).fill(Date.now()) : [];
    state.patch('own folders', {
      cursors: cursors.map((cursor) => (cursor.path === path ? { path, validity, last, modseq, junked } : cursor)),
      vanished: [...vanished, ...times].slice(-MAX_CHANGED),
    });
  });
}

async function lookAtNext(mailbox: Mailbox, { paths }: Round): Promise<boolean> {
  const path = paths.shift();
  const old = mailbox.state.get('own folders')?.cursors.find((cursor) => cursor.path === path);
  const folder = old && (await mailbox.connection.select(old.path).catch(unlessRefused));
  if (old && folder?.validity === old.validity) await lookAt(mailbox, folder, old).catch(unlessRefused);
  return paths.length > 0;
}

/** Takes one step. True if there is more to do. */
export async function reviewOwnFolders(mailbox: Mailbox): Promise<boolean> {
  const round = rounds.get(mailbox);
  if (round?.paths.length) return lookAtNext(mailbox, round);
  if (round && performance.now() < round.nextAt) return false;
  return (await startRound(mailbox)).paths.length > 0;
}

/**
 * Takes one step of a round that starts now, once for each `reason`. False, with the open folder left open, once that
 * round is over.
 */
export async function catchUpOnFolders(mailbox: Mailbox, reason: string): Promise<boolean> {
  const current = rounds.get(mailbox);
  const round = current?.reason === reason ? current : await startRound(mailbox, reason);
  if (round.paths.length === 0) return false;
  await lookAtNext(mailbox, round);
  return true;
}

/**
 * Whether `count` messages came into the user's folders and left again before Sluice saw them, as noticed from `since`
 * on. If so they are struck off, so that each accounts for only one arrival in Junk.
 */
export function claimVanished({ state }: Mailbox, count: number, since: number): boolean {
  const times = state.get('own folders')?.vanished?.filter((time) => time >= since) ?? [];
  if (count === 0 || times.length < count) return false;
  state.patch('own folders', { vanished: times.slice(count) });
  return true;
}

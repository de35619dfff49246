// Goes on learning good mail from what the user does: what they answer or flag, and what they read and then leave in
// the inbox. These lessons are weak, and any move into Junk overrules them.

import { imapPollInterval } from '../../../core/settings/imap.ts';
import type { Folder } from '../../imap/connection.ts';
import { INBOX } from '../../imap/folders.ts';
import { hasKeyword, isDeleted, isRead, isWanted, type ListedMessage } from '../../imap/mail.ts';
import type { KeptCursor } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { isConfirmed, judge, type Treatment, tryToLearn } from './evidence.ts';
import { MAX_LEARNED_BYTES } from './sent.ts';

const STEP = 10;
/** Only so many of the inbox's newest messages are followed. */
const FOLLOWED = 500;
const POLLS_APART = 10;
/** How long a message that was only read must have been in the inbox. */
const KEPT_MS = 2 * 86_400_000;

/** Learns the messages of the open folder as good, as far as the evidence allows. */
export async function learnKept(
  mailbox: Mailbox,
  folder: Folder,
  mails: readonly ListedMessage[],
  treatmentOf: (mail: ListedMessage) => Treatment,
): Promise<void> {
  async function learn(bytes: Buffer, treatment: Treatment): Promise<void> {
    if ((await judge(mailbox, bytes, treatment)) !== 'ham') return;
    // People open spam too, and mark whole folders as read.
    if (treatment !== 'read' || (await isConfirmed(mailbox, bytes))) await tryToLearn(mailbox, bytes, 'ham', 'kept');
  }
  const lessons: Promise<void>[] = [];
  for (const mail of mails) {
    const standing = mailbox.state.entry(mail.key)?.standing ?? 'kept';
    if (standing !== 'kept' || isDeleted(mail) || hasKeyword(mail, 'spam') || mail.flags.has('\\draft')) continue;
    const bytes = await mailbox.fetcher.read(folder, mail.uid, MAX_LEARNED_BYTES);
    if (bytes) lessons.push(learn(bytes, treatmentOf(mail)));
  }
  await Promise.all(lessons);
}

/** What the user had done before the mailbox was added is left to the sample. */
export function firstKeptCursor({ validity }: Folder, mails: readonly ListedMessage[]): KeptCursor {
  const uidsOf = (test: (mail: ListedMessage) => boolean): number[] => mails.filter(test).map(({ uid }) => uid);
  return { validity, wanted: uidsOf(isWanted), read: uidsOf(isRead) };
}

interface Look {
  readonly at: number;
  readonly validity: string;
  /** The messages that were read, and old enough. */
  readonly read: ReadonlySet<number>;
  /** The messages that are still to be learned. */
  readonly due: { uid: number; as: 'wanted' | 'read' }[];
}

const looks = new WeakMap<Mailbox, Look>();

async function look(mailbox: Mailbox, { validity, last }: Folder, before: Look | undefined): Promise<Look> {
  const { connection, state } = mailbox;
  // The list of all the UIDs in a large inbox would be too much to ask for so often.
  const followed = (await connection.between(Math.max(0, last - 20 * FOLLOWED), last)).slice(-FOLLOWED);
  const search = async (query: object): Promise<number[]> =>
    followed.length > 0 ? connection.search({ uid: `${followed[0]}:${last}`, ...query }) : [];
  const wanted = await search({ or: [{ answered: true }, { flagged: true }] });
  const read = await search({ seen: true, before: new Date(Date.now() - KEPT_MS) });

  const stored = state.get('kept');
  const doneAs = (as: 'wanted' | 'read'): number[] =>
    stored?.validity === validity ? stored[as].filter((uid) => followed.includes(uid)) : [];
  const done = { validity, wanted: doneAs('wanted'), read: doneAs('read') };
  // A late write must not revive a removed account.
  if (state.get('inbox') && JSON.stringify(done) !== JSON.stringify(stored)) state.set('kept', done);
  // An old message may have been opened just now, on its way to Junk. So it must have been read at the last look too.
  const stayed = read.filter((uid) => before?.validity === validity && before.read.has(uid) && !wanted.includes(uid));
  const dueAs = (as: 'wanted' | 'read', uids: number[]) =>
    uids.filter((uid) => !done[as].includes(uid)).map((uid) => ({ uid, as }));
  const due = [...dueAs('wanted', wanted), ...dueAs('read', stayed)].sort((a, b) => a.uid - b.uid);
  return { at: performance.now(), validity, read: new Set(read), due };
}

/** Takes one step. True if there is more to do. */
export async function reviewKept(mailbox: Mailbox): Promise<boolean> {
  const { connection, state, fetcher, parts } = mailbox;
  let latest = looks.get(mailbox);
  const apartMs = POLLS_APART * 1000 * parts.settings.get(imapPollInterval);
  const isResting = latest?.due.length === 0 && performance.now() - latest.at < apartMs;
  if (isResting || state.get('sample')?.left.length) return false;
  const inbox = await connection.select(INBOX);
  if (!latest?.due.length || latest.validity !== inbox.validity) latest = await look(mailbox, inbox, latest);
  looks.set(mailbox, latest);

  const step = latest.due.splice(0, STEP);
  if (step.length === 0) return false;
  const uids = step.map(({ uid }) => uid);
  await learnKept(mailbox, inbox, await fetcher.list(inbox, uids), (mail) => (isWanted(mail) ? 'wanted' : 'read'));
  for (const { uid, as } of step) state.patch('kept', { [as]: [...(state.get('kept')?.[as] ?? []), uid] });
  return latest.due.length > 0;
}

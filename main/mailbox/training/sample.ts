// A new mailbox's first training: a bounded sample of Junk, the inbox and Sent. The sample is chosen before Sluice has
// moved anything, and what is left of it is stored, so that the service can finish what a command began.

import type { Folder } from '../../imap/connection.ts';
import { unlessRefused } from '../../imap/failure.ts';
import { hasKeyword, isDeleted, isWanted, type ListedMessage } from '../../imap/mail.ts';
import { causeOf } from '../../program/user-error.ts';
import { LEASE_MS } from '../../store/contracts/lease.ts';
import type { FolderRole, SamplePart, SampleState } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { isSent, MAX_LEARNED_BYTES } from './sent.ts';

/** The folders take turns of so many messages, since a model that is trained on one label for long leans towards it. */
const STEP = 5;

export interface SampleProgress {
  readonly done: number;
  readonly total: number;
  readonly learned: SampleState['learned'];
}

type Listing<T> = readonly [Folder | undefined, readonly T[]];

export function planSample(
  size: number,
  found: { inbox: Listing<ListedMessage>; junk: Listing<ListedMessage>; sent: Listing<number> },
): SampleState {
  const fit = (mails: readonly ListedMessage[]): ListedMessage[] =>
    mails.filter((mail) => mail.size <= MAX_LEARNED_BYTES && !isDeleted(mail));
  // Mail that the user has read and kept is the most likely to be ham, so it is chosen first.
  const read = ({ flags }: ListedMessage): number => Number(flags.has('\\seen'));
  const choices = {
    sent: found.sent[1],
    inbox: fit(found.inbox[1])
      .sort((a, b) => read(a) - read(b))
      .map(({ uid }) => uid),
    junk: fit(found.junk[1]).map(({ uid }) => uid),
  };
  const left = (['sent', 'inbox', 'junk'] as const).flatMap((role) => {
    const [folder] = found[role];
    const uids = size > 0 ? choices[role].slice(-size).sort((a, b) => a - b) : [];
    return folder && uids.length > 0 ? { role, path: folder.path, validity: folder.validity, uids } : [];
  });
  return { total: count(left), learned: { inbox: 0, junk: 0, sent: 0 }, left, due: 0 };
}

function count(left: readonly SamplePart[]): number {
  return left.reduce((sum, { uids }) => sum + uids.length, 0);
}

export function progressOf({ total, left, learned }: SampleState): SampleProgress {
  return { done: total - count(left), total, learned };
}

function isExample({ state }: Mailbox, role: FolderRole, mail: ListedMessage): boolean {
  if (role === 'sent') return isSent(mail);
  const standing = state.entry(mail.key)?.standing;
  if (isDeleted(mail) || hasKeyword(mail, role === 'junk' ? 'ham' : 'spam')) return false;
  // Sluice's own moves are no evidence, and the user's corrections are learned as such.
  return standing === (role === 'junk' ? 'junk' : 'kept');
}

async function learn(mailbox: Mailbox, role: FolderRole, mail: ListedMessage, bytes: Buffer): Promise<boolean> {
  const [{ trainer, log }, { user }] = [mailbox.parts, mailbox.owner];
  try {
    // A new user's inbox usually holds spam, so a message that scans as spam is not learned as ham.
    if (role === 'inbox' && !isWanted(mail) && (await mailbox.scan(bytes)).verdict?.spam !== false) return false;
    if (role === 'sent') await trainer.noteSent(bytes, user);
    else await trainer.learn(bytes, user, role === 'junk' ? 'spam' : 'ham', 'sample');
    return true;
  } catch (error) {
    log.warn({ user, cause: causeOf(error) }, 'a message of the sample was not learned');
    return false;
  }
}

async function learnSome(mailbox: Mailbox, { role, path, validity, uids }: SamplePart): Promise<number> {
  const folder = await mailbox.connection.select(path);
  if (folder.validity !== validity) return 0;
  const lessons: Promise<boolean>[] = [];
  for (const mail of await mailbox.fetcher.list(folder, uids.slice(0, STEP))) {
    const bytes = isExample(mailbox, role, mail) && (await mailbox.fetcher.read(folder, mail.uid, MAX_LEARNED_BYTES));
    if (bytes) lessons.push(learn(mailbox, role, mail, bytes));
  }
  return (await Promise.all(lessons)).filter(Boolean).length;
}

/** Learns a few messages, unless another task or process has the lease. True if it did, and there is more to do. */
export async function takeSample(mailbox: Mailbox): Promise<boolean> {
  const { state, owner } = mailbox;
  const release = state.get('sample')?.left.length && state.lease('sample', LEASE_MS);
  if (!release) return false;
  try {
    // Another process may have taken a step just before the lease was ours.
    const sample = state.get('sample');
    const [part, ...others] = sample?.left ?? [];
    if (!sample || !part) return false;
    const learned = await learnSome(mailbox, part).catch(unlessRefused);
    const left = [...others, { ...part, uids: part.uids.slice(STEP) }].filter(({ uids }) => uids.length > 0);
    const tally = { ...sample.learned, [part.role]: sample.learned[part.role] + (learned ?? 0) };
    state.patch('sample', { left, learned: tally });
    if (left.length === 0) mailbox.parts.log.info({ user: owner.user, ...tally }, 'learned from the mailbox');
    return left.length > 0;
  } finally {
    release();
  }
}

/** Learns the whole sample; or, if the service has the lease, follows its progress. */
export async function finishSample(mailbox: Mailbox, onProgress: (progress: SampleProgress) => void): Promise<void> {
  for (;;) {
    const stepped = await takeSample(mailbox);
    const sample = mailbox.state.get('sample');
    if (sample) onProgress(progressOf(sample));
    if (!sample?.left.length) return;
    if (!stepped) await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

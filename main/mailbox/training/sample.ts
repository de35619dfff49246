// A new mailbox's first training: a bounded sample of Junk, the inbox, Sent and the user's own folders. What is left of
// it is stored, so that the service can finish what a command began.
//
// Inbox mail for which nothing speaks but a low score is put off. Once the rest is learned, all of it gets a second
// look with that model, and only then is it learned, since each lesson would make the next scan wait for a new model.

import type { Label } from '../../../core/learn/lesson.ts';
import { unlessRefused } from '../../imap/failure.ts';
import { hasKeyword, isDeleted, isRead, isWanted, type ListedMessage } from '../../imap/mail.ts';
import { LEASE_MS } from '../../store/contracts/lease.ts';
import type { FolderRole, SamplePart, SampleState } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { isConfirmed, judge, type Treatment, tryToLearn } from './evidence.ts';
import { isSent, MAX_LEARNED_BYTES } from './sent.ts';

const STEP = 5;
/** A folder of the user's with so much spam in one step is a collection of spam, whatever its name. */
const TRAP_SPAM = 3;

export const NOTHING_LEARNED = { inbox: 0, junk: 0, sent: 0, filed: 0, inboxSpam: 0 };

export interface SampleProgress {
  readonly done: number;
  readonly total: number;
  /** `inbox` counts only the good mail there. */
  readonly learned: Readonly<typeof NOTHING_LEARNED>;
}

interface Example {
  readonly uid: number;
  readonly bytes: Buffer;
  readonly fate: Label | 'later' | undefined;
}

export function progressOf({ total, left, later, learned }: SampleState): SampleProgress {
  const waiting = left.reduce((sum, { uids }) => sum + uids.length, later?.uids.length ?? 0);
  return { done: total - waiting, total, learned: { ...NOTHING_LEARNED, ...learned } };
}

function isExample({ state }: Mailbox, role: FolderRole, mail: ListedMessage): boolean {
  if (role === 'sent') return isSent(mail);
  const standing = state.entry(mail.key)?.standing ?? (role === 'filed' ? 'kept' : undefined);
  if (isDeleted(mail) || hasKeyword(mail, role === 'junk' ? 'ham' : 'spam')) return false;
  // Sluice's own moves are no evidence, and the user's corrections are learned as such.
  return standing === (role === 'junk' ? 'junk' : 'kept');
}

function treatmentOf({ readingTells }: SampleState, role: FolderRole, mail: ListedMessage): Treatment {
  if (isWanted(mail)) return 'wanted';
  if (role === 'filed') return 'filed';
  if (!readingTells) return 'unknown';
  return isRead(mail) ? 'read' : 'none';
}

async function fateOf(
  mailbox: Mailbox,
  { role, stage }: SamplePart,
  bytes: Buffer,
  treatment: Treatment,
): Promise<Example['fate']> {
  if (role === 'junk') return 'spam';
  if (role === 'sent' || stage === 'confirmed') return 'ham';
  if (stage === 'second look') return (await isConfirmed(mailbox, bytes)) ? 'later' : undefined;
  const judgement = await judge(mailbox, bytes, treatment);
  return judgement === 'doubtful' ? undefined : judgement === 'likely ham' ? 'later' : judgement;
}

async function nextExamples(mailbox: Mailbox, sample: SampleState, part: SamplePart): Promise<Example[]> {
  const folder = await mailbox.connection.select(part.path);
  if (folder.validity !== part.validity) return [];
  const examples: Promise<Example>[] = [];
  for (const mail of await mailbox.fetcher.list(folder, part.uids.slice(0, STEP))) {
    const { uid } = mail;
    const bytes = isExample(mailbox, part.role, mail) && (await mailbox.fetcher.read(folder, uid, MAX_LEARNED_BYTES));
    const treatment = treatmentOf(sample, part.role, mail);
    if (bytes) examples.push(fateOf(mailbox, part, bytes, treatment).then((fate) => ({ uid, bytes, fate })));
  }
  return Promise.all(examples);
}

/** Deals with the first few messages of `part`, and gives what that changes in the sample. */
async function step(mailbox: Mailbox, sample: SampleState, part: SamplePart) {
  const { role } = part;
  const examples = (await nextExamples(mailbox, sample, part).catch(unlessRefused)) ?? [];
  const having = (fate: Example['fate']): Example[] => examples.filter((example) => example.fate === fate);
  const learn = async (label: Label): Promise<number> => {
    const origin = role === 'sent' ? 'sent' : 'sample';
    const results = await Promise.all(having(label).map(({ bytes }) => tryToLearn(mailbox, bytes, label, origin)));
    return results.filter(Boolean).length;
  };
  const isTrap = role === 'filed' && having('spam').length >= TRAP_SPAM;
  const learned = { ...NOTHING_LEARNED, ...sample.learned };
  if (!isTrap) learned[role] += await learn(role === 'junk' ? 'spam' : 'ham');
  if (role === 'inbox') learned.inboxSpam += await learn('spam');

  const rest = { ...part, uids: isTrap ? [] : part.uids.slice(STEP) };
  const left = [...sample.left.slice(1), rest].filter(({ uids }) => uids.length > 0);
  const putOff = having('later').map(({ uid }) => uid);
  const stage: SamplePart['stage'] = part.stage ? 'confirmed' : 'second look';
  const later = putOff.length > 0 ? { ...part, stage, uids: [...(sample.later?.uids ?? []), ...putOff] } : sample.later;
  return left.length === 0 && later ? { learned, left: [later], later: undefined } : { learned, left, later };
}

/** Learns a few messages, unless another task or process has the lease. True if it did, and there is more to do. */
export async function takeSample(mailbox: Mailbox): Promise<boolean> {
  const { state, owner, parts } = mailbox;
  const release = state.get('sample')?.left.length && state.lease('sample', LEASE_MS);
  if (!release) return false;
  try {
    // Another process may have taken a step just before the lease was ours.
    const sample = state.get('sample');
    const part = sample?.left[0];
    if (!sample || !part) return false;
    if (part.stage === 'second look') await parts.filter.models.catchUp();
    const change = await step(mailbox, sample, part);
    const isOver = change.left.length === 0;
    // Whoever learns that the sample is over may count on the next verdict having it.
    if (isOver) await parts.filter.models.catchUp();
    state.patch('sample', change);
    if (isOver) parts.log.info({ user: owner.user, ...change.learned }, 'learned from the mailbox');
    return !isOver;
  } finally {
    release();
  }
}

/** Learns the whole sample; or, if the service has the lease, follows its progress. The model is ready afterwards. */
export async function finishSample(mailbox: Mailbox, onProgress: (progress: SampleProgress) => void): Promise<void> {
  for (;;) {
    const stepped = await takeSample(mailbox);
    const sample = mailbox.state.get('sample');
    if (sample) onProgress(progressOf(sample));
    if (!sample?.left.length) return mailbox.parts.filter.models.catchUp();
    if (!stepped) await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

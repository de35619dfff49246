// Decides what a message teaches that nobody has labelled, from what the user did with it and from its score. An inbox
// is not all good: missed spam lies there too, and one that is learned as good lets the next ones through.

import type { Label, Origin } from '../../../core/learn/lesson.ts';
import type { Verdict } from '../../../core/scan/verdict.ts';
import { causeOf } from '../../program/user-error.ts';
import type { Mailbox } from '../mailbox.ts';

/** From this share of the threshold on, a message is doubtful. */
const DOUBTFUL = 0.5;
/** Below this share of the threshold, the rules have found next to nothing. */
const CLEAR = 0.15;
/** Mail that the user chose to read, and then kept, is sure spam only from this multiple of the threshold on. */
const SURE_THOUGH_READ = 1.5;
/** Above this probability, the learner objects to a message being learned as good. */
const OBJECTION = 0.9;

/**
 * What the user did with a message. `wanted` is answered or flagged, and `filed` is in a folder of their own. It is
 * `unknown` in a mailbox whose flags say nothing.
 */
export type Treatment = 'wanted' | 'filed' | 'read' | 'none' | 'unknown';

/** `likely ham` is good only if the learner does not object: see `isConfirmed`. */
export type Judgement = Label | 'likely ham' | 'doubtful';

const isDoubtful = ({ score, required }: Verdict): boolean => score >= DOUBTFUL * required;

/** Judges by the rules alone, so that the learner cannot confirm its own mistakes. */
export async function judge(mailbox: Mailbox, bytes: Buffer, treatment: Treatment): Promise<Judgement> {
  if (treatment === 'wanted') return 'ham';
  const { verdict } = await mailbox.scanByRules(bytes);
  if (!verdict) return 'doubtful';
  if (verdict.spam)
    return treatment === 'read' && verdict.score < SURE_THOUGH_READ * verdict.required ? 'doubtful' : 'spam';
  if (treatment === 'filed') return 'ham';
  if (isDoubtful(verdict)) return 'doubtful';
  // Where no flag speaks for any message, the clearest must give the learner its first idea of good mail.
  const isClear = treatment === 'unknown' && verdict.score < CLEAR * verdict.required;
  return treatment === 'read' || isClear ? 'ham' : 'likely ham';
}

/** Whether a message that the rules find harmless is so to the learner too. */
export async function isConfirmed(mailbox: Mailbox, bytes: Buffer): Promise<boolean> {
  const { verdict } = await mailbox.scan(bytes);
  return verdict !== undefined && !isDoubtful(verdict) && (verdict.learner?.probability ?? 0) <= OBJECTION;
}

/** Gives false, and logs why, if the message could not be learned. No such lesson is worth a retry. */
export async function tryToLearn(mailbox: Mailbox, bytes: Buffer, label: Label, origin: Origin): Promise<boolean> {
  const [{ trainer, log }, { user }] = [mailbox.parts, mailbox.owner];
  try {
    if (origin === 'sent') await trainer.noteSent(bytes, user);
    else {
      await mailbox.refreshConfig();
      const { toScan, ownReceived } = mailbox.asDelivered(bytes);
      await trainer.learn(toScan, user, label, origin, { envelope: { ownReceived } });
    }
    return true;
  } catch (error) {
    log.warn({ user, origin, cause: causeOf(error) }, 'a message of the mailbox was not learned');
    return false;
  }
}

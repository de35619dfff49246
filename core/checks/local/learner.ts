// Checks on stored state: the learner's prediction, near-duplicates of trained messages, senders' history, and the user's sent mail.

import { oneOf } from '../../config/values.ts';
import { extractedOf, modelOf, predictionOf, reasonsOf } from '../../learn/prediction.ts';
import { addressesIn, idsIn } from '../../learn/training-example.ts';
import { MODELS } from '../../learn/user-model.ts';
import type { Outcome, Plugin } from '../../rules/check.ts';
import { numberAt, required } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { authorAuthenticity } from '../network/author.ts';
import { senderHistory } from './sender-history.ts';

const learnedLabel = view((scan) => modelOf(scan)?.nearDuplicateLabel(extractedOf(scan).features));

function explained(scan: Scan, probability: number, points: number | undefined): Outcome {
  const agreeing = reasonsOf(scan).filter(({ weight }) => weight > 0 === probability > 0.5);
  return {
    points,
    details: [
      `score: ${probability.toFixed(4)}`,
      ...(agreeing.length > 0 ? [agreeing.map(({ feature }) => feature).join(', ')] : []),
    ],
  };
}

async function isFromCorrespondent(scan: Scan, asReply: boolean): Promise<boolean> {
  const { message, options } = scan;
  const [author, another] = addressesIn(message, 'from');
  const { user } = options;
  if (user === undefined || author === undefined || another !== undefined) return false;
  // Spammers often forge the recipient's own address as the sender, so that one does not count.
  const keys = asReply ? idsIn(message, 'references', 'in-reply-to') : author === user ? [] : [author];
  return keys.some((key) => scan.service(MODELS)?.hasSent(user, key)) && (await authorAuthenticity(scan)) !== 'fail';
}

export const learnerPlugin: Plugin = {
  name: 'Bayes',
  aliases: ['AutoLearnThreshold'],
  checks: {
    check_bayes(args) {
      const [min, max] = [numberAt(args, 0), numberAt(args, 1, 1)];
      return (scan, { flags }) => {
        const { probability, points } = predictionOf(scan) ?? {};
        return (
          probability !== undefined &&
          (probability > min || min === 0) &&
          probability <= max &&
          explained(scan, probability, flags.has('graded') ? points : undefined)
        );
      };
    },
    check_like_learned(args) {
      const label = oneOf('spam', 'ham').parse(required(args, 0, 'spam or ham'));
      return (scan) => learnedLabel(scan) === label;
    },
    check_sender_history(args) {
      const label = oneOf('spam', 'ham').parse(required(args, 0, 'spam or ham'));
      return (scan) => senderHistory(scan, label);
    },
    check_correspondent: () => (scan) => isFromCorrespondent(scan, false),
    check_reply_to_own: () => (scan) => isFromCorrespondent(scan, true),
  },
};

// Learns the messages that `sa-learn` and `spamassassin -r` are given, and counts those whose lesson changed.

import type { Label } from '../../../core/learn/lesson.ts';
import { unquoteMbox } from '../../mail-files/mbox.ts';
import { warnIfNotLearned, withTrainer } from '../parts/lessons.ts';
import type { Invocation } from './common-flags.ts';
import type { RawMail } from './raw-mail.ts';

export async function learnAll(
  { user, users }: Invocation,
  lessons: AsyncIterable<RawMail & { readonly label: Label | 'forget' }>,
  { useIgnores = false } = {},
) {
  const tally = { examined: 0, changed: 0 };
  await withTrainer(users, async (trainer) => {
    for await (const { path, bytes, gap, label } of lessons) {
      const outcome = await trainer
        .learn(gap ? unquoteMbox(bytes.toString('latin1')) : bytes, user, label, 'user', { useIgnores })
        .catch((error: unknown) => warnIfNotLearned(path, error));
      tally.examined++;
      tally.changed += Number(outcome === 'learned' || outcome === 'forgotten');
    }
  });
  return tally;
}

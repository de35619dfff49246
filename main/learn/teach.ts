// Stores a lesson, unless it is known already or the message has a lesson whose origin ranks higher.

import { type Label, type Origin, policyOf } from '../../core/learn/lesson.ts';
import type { TrainingExample } from '../../core/learn/training-example.ts';
import type { SqliteLessons } from '../store/sqlite/lessons.ts';

export type LearnOutcome = 'learned' | 'known' | 'forgotten' | 'unknown';

export async function teach(
  lessons: SqliteLessons,
  user: string,
  { id, features }: TrainingExample,
  label: Label | 'forget',
  origin: Origin,
): Promise<LearnOutcome> {
  const earlier = lessons.find(user, id);
  const isSame = (earlier?.label ?? 'forget') === label;
  if (isSame && label === 'forget') return 'unknown';
  const gain = policyOf(origin).rank - (earlier ? policyOf(earlier.origin).rank : -1);
  if (gain < 0 || (gain === 0 && (isSame || origin === 'auto'))) return 'known';
  // The lesson must be newer than the one it replaces, even within a millisecond or after the clock has stepped back.
  const time = Math.max(Date.now(), (earlier?.time ?? 0) + 1);
  await lessons.put({ user, id, label, origin, time, features: label === 'forget' ? new Uint8Array() : features });
  return label === 'forget' ? 'forgotten' : isSame ? 'known' : 'learned';
}

/**
 * Copies the lessons stored under `name` to `user`. Where both have a lesson on one message, the higher-ranking origin
 * wins, and among equals the newer lesson. The originals stay, as another node may have an account of that name.
 */
export async function copyLessons(lessons: SqliteLessons, name: string, user: string): Promise<void> {
  for (const lesson of [...lessons.since(name, 0)]) {
    const own = lessons.find(user, lesson.id);
    const wins = !own || (policyOf(lesson.origin).rank - policyOf(own.origin).rank || lesson.time - own.time) > 0;
    // A `forget` under the other name was never meant to erase the user's own lesson.
    if (wins && lesson.label !== 'forget')
      await lessons.put({ ...lesson, user, time: Math.max(lesson.time, (own?.time ?? 0) + 1) });
  }
}

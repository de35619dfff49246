// Stores a lesson, unless it is known already or something weightier has been said of that message.

import type { Label, Origin } from '../../core/learn/lesson.ts';
import type { TrainingExample } from '../../core/learn/training-example.ts';
import { SqliteLessons } from '../store/sqlite/lessons.ts';
import type { Store } from '../store/store.ts';

export type Taken = 'learned' | 'known' | 'forgotten' | 'unknown';

const WEIGHT: Readonly<Record<Origin, number>> = { auto: 0, sample: 1, user: 2 };

export async function teach(
  store: Store,
  user: string,
  { id, features }: TrainingExample,
  label: Label | 'forget',
  origin: Origin,
): Promise<Taken> {
  const earlier = new SqliteLessons(store.db).find(user, id);
  const isSame = (earlier?.label ?? 'forget') === label;
  if (isSame && label === 'forget') return 'unknown';
  const gain = WEIGHT[origin] - (earlier ? WEIGHT[earlier.origin] : -1);
  if (gain < 0 || (gain === 0 && (isSame || origin === 'auto'))) return 'known';
  // Newer than the lesson it replaces, even within a millisecond or after the clock has stepped back.
  const time = Math.max(Date.now(), (earlier?.time ?? 0) + 1);
  await store.lessons.put({
    user,
    id,
    label,
    origin,
    time,
    features: label === 'forget' ? new Uint8Array() : features,
  });
  return label === 'forget' ? 'forgotten' : isSame ? 'known' : 'learned';
}

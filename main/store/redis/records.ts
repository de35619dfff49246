// Converts rows of the local tables to records of the Redis feed, and back.

import { policyOf } from '../../../core/learn/lesson.ts';
import type { Lesson } from '../contracts/lessons.ts';
import { MAX_CORRESPONDENTS } from '../sqlite/correspondents.ts';
import type { LocalState } from '../sqlite/local-state.ts';
import type { Offer, RecordName, SharedRecord } from './feed.ts';

/** The record for a local row. Undefined if the row has been pruned since it was queued. */
export function offerOf({ prefs, lessons, correspondents }: LocalState, name: RecordName): Offer | undefined {
  const { kind, user, key } = name;
  if (kind === 'prefs') {
    const found = prefs.find(user);
    return found && { ...name, time: found.time, content: Buffer.from(found.text) };
  }
  if (kind === 'lesson') {
    const lesson = lessons.find(user, key);
    if (!lesson) return undefined;
    const { label, origin, time, features } = lesson;
    const content = Buffer.concat([Buffer.from(`${label} ${origin}\n`), features]);
    return { ...name, time, content, bound: { group: `${label} ${origin}`, max: policyOf(origin).room } };
  }
  const time = correspondents.timeOf(user, key);
  if (time === undefined) return undefined;
  return { ...name, time, content: Buffer.alloc(0), bound: { group: '', max: MAX_CORRESPONDENTS } };
}

/**
 * Stores a record locally. The write is synchronous, which `Replica.pull` relies on; the promise only carries a
 * failure.
 */
export async function keep(local: LocalState, { kind, user, key, time, content }: SharedRecord): Promise<unknown> {
  if (kind === 'prefs') return local.prefs.put(user, content.toString(), time);
  if (kind === 'correspondent') return local.correspondents.add(user, [key], time);
  if (kind !== 'lesson') return undefined;
  const end = content.indexOf('\n');
  const [label, origin] = content.toString('latin1', 0, end).split(' ') as [Lesson['label'], Lesson['origin']];
  return local.lessons.put({ user, id: key, label, origin, time, features: content.subarray(end + 1) });
}

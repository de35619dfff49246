// One user's lessons as lines of text, and back.

import type { Database } from 'better-sqlite3';
import type { Label } from '../../core/learn/lesson.ts';
import { unpackFeatures } from '../../core/learn/packing.ts';
import { UserError } from '../program/user-error.ts';
import type { Lesson } from '../store/contracts/lessons.ts';
import { SqliteLessons } from '../store/sqlite/lessons.ts';
import type { Store } from '../store/store.ts';
import { teach } from './teach.ts';

const HEADING = 'sluice lessons 1';
const LINE = /^(spam|ham)\t(user|sample|auto)\t(\d{1,15})\t([\da-f]{32})\t([\w+/=]+)$/;

const taught = (db: Database, user: string): Lesson[] =>
  [...new SqliteLessons(db).since(user, 0)].filter(({ label }) => label !== 'forget');

export interface LessonCounts extends Record<Label, number> {
  /** In milliseconds; 0 if there are none. */
  readonly oldest: number;
  readonly newest: number;
}

export function countLessons(db: Database, user: string): LessonCounts {
  return db
    .prepare<[string], LessonCounts>(`
    SELECT count(*) FILTER (WHERE label = 'spam') AS spam, count(*) FILTER (WHERE label = 'ham') AS ham,
      ifnull(min(time), 0) AS oldest, ifnull(max(time), 0) AS newest
    FROM lessons WHERE user = ? AND label != 'forget'`)
    .get(user) as LessonCounts;
}

export function dumpLessons(db: Database, user: string): string {
  const lines = taught(db, user).map(({ label, origin, time, id, features }) =>
    [label, origin, time, id, Buffer.from(features).toString('base64')].join('\t'),
  );
  return `${[HEADING, ...lines, `end ${lines.length}`].join('\n')}\n`;
}

/** Forgets one lesson at a time, so that other nodes forget them too. Gives how many there were. */
export async function clearLessons(store: Store, user: string): Promise<number> {
  const lessons = taught(store.db, user);
  for (const lesson of lessons) await teach(store, user, lesson, 'forget', 'user');
  return lessons.length;
}

function parseBackup(text: string, user: string): Lesson[] {
  const [heading = '', ...lines] = text.split('\n').map((line) => line.trim());
  if (/^v\t\d\tdb_version/.test(heading))
    throw new UserError(
      "this is a backup of SpamAssassin's word counts, which Sluice's learner cannot use; learn from the mail itself",
    );
  if (heading !== HEADING) throw new UserError(`this is not a backup of lessons: it does not start with "${HEADING}"`);
  const lessons = lines.flatMap((line, index): Lesson[] => {
    if (/^(?:end \d+)?$/.test(line)) return [];
    const [, label, origin, time, id = '', encoded = ''] = LINE.exec(line) ?? [];
    const features = Buffer.from(encoded, 'base64');
    if (!unpackFeatures(features))
      throw new UserError(`line ${index + 2} of the backup is damaged; nothing was changed`);
    return [{ user, id, features, label: label as Label, origin: origin as Lesson['origin'], time: Number(time) }];
  });
  if (!lines.includes(`end ${lessons.length}`)) throw new UserError('the backup is cut short; nothing was changed');
  return lessons;
}

/** Replaces the user's lessons with those of a backup. Throws UserError, and changes nothing, unless it is whole. */
export async function restoreLessons(store: Store, user: string, text: string): Promise<number> {
  const lessons = parseBackup(text, user);
  const kept = new Set(lessons.map(({ id }) => id));
  const stored = new SqliteLessons(store.db);
  for (const lesson of lessons)
    await store.lessons.put({ ...lesson, time: Math.max(lesson.time, (stored.find(user, lesson.id)?.time ?? 0) + 1) });
  for (const lesson of taught(store.db, user))
    if (!kept.has(lesson.id)) await teach(store, user, lesson, 'forget', 'user');
  return lessons.length;
}

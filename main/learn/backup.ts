// Dumps one user's lessons as lines of text, and restores them, for `sa-learn --backup` and `--restore`.

import { type Label, ORIGIN_NAMES } from '../../core/learn/lesson.ts';
import { unpackLesson } from '../../core/learn/packing.ts';
import { UserError } from '../program/user-error.ts';
import type { Lesson } from '../store/contracts/lessons.ts';
import type { SqliteLessons } from '../store/sqlite/lessons.ts';
import { teach } from './teach.ts';

const HEADING = 'sluice lessons 1';
const LINE = new RegExp(String.raw`^(spam|ham)\t(${ORIGIN_NAMES.join('|')})\t(\d{1,15})\t([\da-f]{32})\t([\w+/=]+)$`);

const taught = (stored: SqliteLessons, user: string): Lesson[] =>
  [...stored.since(user, 0)].filter(({ label }) => label !== 'forget');

export function dumpLessons(stored: SqliteLessons, user: string): string {
  const lines = taught(stored, user).map(({ label, origin, time, id, features }) =>
    [label, origin, time, id, Buffer.from(features).toString('base64')].join('\t'),
  );
  return `${[HEADING, ...lines, `end ${lines.length}`].join('\n')}\n`;
}

/** Stores a `forget` for each lesson, so that other nodes forget them too. Returns how many there were. */
export async function clearLessons(stored: SqliteLessons, user: string): Promise<number> {
  const lessons = taught(stored, user);
  for (const lesson of lessons) await teach(stored, user, lesson, 'forget', 'user');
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
    if (!unpackLesson(features)) throw new UserError(`line ${index + 2} of the backup is damaged; nothing was changed`);
    return [{ user, id, features, label: label as Label, origin: origin as Lesson['origin'], time: Number(time) }];
  });
  if (!lines.includes(`end ${lessons.length}`)) throw new UserError('the backup is cut short; nothing was changed');
  return lessons;
}

/**
 * Replaces the user's lessons with those of a backup. Throws UserError, and changes nothing, if it is damaged or cut
 * short.
 */
export async function restoreLessons(stored: SqliteLessons, user: string, text: string): Promise<number> {
  const lessons = parseBackup(text, user);
  const kept = new Set(lessons.map(({ id }) => id));

  for (const lesson of lessons)
    await stored.put({ ...lesson, time: Math.max(lesson.time, (stored.find(user, lesson.id)?.time ?? 0) + 1) });
  for (const lesson of taught(stored, user))
    if (!kept.has(lesson.id)) await teach(stored, user, lesson, 'forget', 'user');
  return lessons.length;
}

// The thread that builds models from lessons. It has no deadline, and no scan runs in it.

import { randomUUID } from 'node:crypto';
import { parentPort } from 'node:worker_threads';
import type { LessonInfo } from '../../core/learn/lesson.ts';
import { unpackLesson } from '../../core/learn/packing.ts';
import { interleaved, ModelInTraining } from '../../core/learn/user-model.ts';
import { causeOf } from '../program/user-error.ts';
import { GLOBAL } from '../site/user-name.ts';
import type { SqliteLessons, StoredLesson } from '../store/sqlite/lessons.ts';
import { readTables } from '../store/sqlite/tables.ts';
import type { BuiltModel } from './built-model.ts';
import { saveModel } from './model-file.ts';

export interface BuildRequest {
  readonly home: string;
  readonly owner: string;
  readonly saves: boolean;
}

export interface BuildResult {
  readonly model: BuiltModel;
  /** Why it could not be saved. It can be used all the same. */
  readonly unsaved?: string;
}

interface Trained {
  readonly model: ModelInTraining;
  readonly size: number;
  readonly sequence: number;
  readonly time: number;
}

const teaches = (lesson: StoredLesson): lesson is StoredLesson & LessonInfo => lesson.label !== 'forget';

function train(lessons: SqliteLessons, owner: string, start?: Trained): Trained {
  const all = [...lessons.since(owner, 0)];
  const [model, taught] = [new ModelInTraining(start?.model), interleaved(all.filter(teaches))];
  for (const lesson of taught) {
    const unpacked = unpackLesson(lesson.features);
    if (unpacked) model.learn(unpacked.features, lesson, unpacked.context);
  }
  const { sequence = 0, time = 0 } = all.at(-1) ?? {};
  return { model, size: taught.length, sequence, time };
}

/** Every user's model starts from this, so it is kept for as long as it is current. */
let site: Trained | undefined;

function build(lessons: SqliteLessons, owner: string): BuiltModel {
  if (site?.sequence !== lessons.newest(GLOBAL)) site = train(lessons, GLOBAL);
  const start = owner === GLOBAL ? undefined : site;
  const { model, size, sequence, time } = start ? train(lessons, owner, start) : site;
  return {
    id: randomUUID(),
    sequence,
    time,
    siteSequence: start?.sequence ?? 0,
    size: size + (start?.size ?? 0),
    builtAt: Date.now(),
    bytes: size > 0 ? model.freeze() : undefined,
  };
}

parentPort?.on('message', async ({ home, owner, saves }: BuildRequest) => {
  const model = await readTables(home, 'lessons', ({ lessons }) => build(lessons, owner));
  if (!model) throw new Error(`the database in ${home} is gone`);
  let unsaved: string | undefined;
  try {
    if (saves) saveModel(home, owner, model);
  } catch (error) {
    unsaved = causeOf(error);
  }
  parentPort?.postMessage({ model, unsaved } satisfies BuildResult);
});

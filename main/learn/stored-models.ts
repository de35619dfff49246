// A scan thread's read-only view of the stored lessons and correspondents. A model is built from its lessons when it is
// first needed, and kept up to date as they change.

import { LRUCache } from 'lru-cache';
import { unpackFeatures } from '../../core/learn/packing.ts';
import { interleaved, type LessonInfo, type ModelSource, UserModel } from '../../core/learn/user-model.ts';
import { GLOBAL, userName } from '../site/user-name.ts';
import { SqliteCorrespondents } from '../store/sqlite/correspondents.ts';
import { openForReading } from '../store/sqlite/database.ts';
import { SqliteLessons, type StoredLesson } from '../store/sqlite/lessons.ts';

/** A model takes about 10 MB. */
const MAX_MODELS = 12;
/**
 * New lessons are added to a cached model until they exceed this share of it. More may be a whole folder of one label,
 * which would skew the model, so it is then rebuilt with spam and ham interleaved.
 */
const MAX_ADDED_SHARE = 0.05;

interface CachedModel {
  readonly model: UserModel | undefined;
  readonly ids: Set<string>;
  /** The sequence number of the site's model that this one was built on, or 0. */
  readonly siteSequence: number;
  sequence: number;
  added: number;
}

const teaches = (lesson: StoredLesson): lesson is StoredLesson & LessonInfo => lesson.label !== 'forget';

function teach(model: UserModel, lessons: readonly (StoredLesson & LessonInfo)[]): UserModel {
  for (const lesson of lessons) {
    const features = unpackFeatures(lesson.features);
    if (features) model.learn(features, lesson);
  }
  return model;
}

export class StoredModels implements ModelSource {
  #open: { lessons: SqliteLessons; correspondents: SqliteCorrespondents } | undefined;
  readonly #cached = new LRUCache<string, CachedModel>({ max: MAX_MODELS });

  constructor(readonly home: string) {}

  /** Undefined until there is a database with lessons in it. */
  get #tables() {
    const db = this.#open ? undefined : openForReading(this.home, 'lessons');
    if (db) this.#open = { lessons: new SqliteLessons(db), correspondents: new SqliteCorrespondents(db) };
    return this.#open;
  }

  modelOf(typed = GLOBAL): UserModel | undefined {
    const user = userName(typed);
    const site = this.#current(GLOBAL);
    return (user === GLOBAL ? undefined : this.#current(user, site)?.model) ?? site?.model;
  }

  hasSent(user: string, key: string): boolean {
    return this.#tables?.correspondents.has(user, key) ?? false;
  }

  #current(user: string, site?: CachedModel): CachedModel | undefined {
    const lessons = this.#tables?.lessons;
    const sequence = lessons?.newest(user);
    if (!lessons || !sequence) return undefined;
    let cached = this.#cached.get(user);
    if (cached?.siteSequence !== (site?.sequence ?? 0) || !this.#catchUp(cached, lessons, user, sequence)) {
      const all = [...lessons.since(user, 0)];
      const taught = interleaved(all.filter(teaches));
      const model = taught.length > 0 ? teach(new UserModel(site?.model), taught) : undefined;
      cached = {
        model,
        ids: new Set(taught.map(({ id }) => id)),
        siteSequence: site?.sequence ?? 0,
        sequence: all.at(-1)?.sequence ?? 0,
        added: 0,
      };
    }
    this.#cached.set(user, cached);
    return cached;
  }

  /** Adds new lessons to a cached model. Returns false if the model must be rebuilt instead. */
  #catchUp(cached: CachedModel, lessons: SqliteLessons, user: string, sequence: number): boolean {
    if (sequence <= cached.sequence) return sequence === cached.sequence;
    const fresh = [...lessons.since(user, cached.sequence)];
    cached.added += fresh.length;
    if (!cached.model || cached.added > MAX_ADDED_SHARE * cached.ids.size || fresh.some(({ id }) => cached.ids.has(id)))
      return false;
    teach(cached.model, fresh.filter(teaches));
    for (const { id } of fresh) cached.ids.add(id);
    cached.sequence = fresh.at(-1)?.sequence ?? sequence;
    return true;
  }
}

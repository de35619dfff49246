// What a scan thread knows of its users: the models that come with each job, and the stored correspondents.

import { LRUCache } from 'lru-cache';
import { type ModelSource, thaw, type UserModel, withSite } from '../../core/learn/user-model.ts';
import { GLOBAL } from '../site/user-name.ts';
import { LessonReader } from '../store/sqlite/lesson-reader.ts';
import { type BuiltModel, MODEL_CACHE_BYTES, type OwnedModels } from './built-model.ts';

export class ScanModels {
  readonly #thawed = new LRUCache<string, { id: string; model: UserModel }>({ maxSize: MODEL_CACHE_BYTES });
  readonly #reader: LessonReader;

  constructor(home: string) {
    this.#reader = new LessonReader(home);
  }

  sourceOf(models?: OwnedModels, person?: string): ModelSource {
    return {
      modelOf: () => models && withSite(this.#thaw(models.owner, models.own), this.#thaw(GLOBAL, models.site)),
      hasSent: (user, key) => this.#reader.tables?.correspondents.has(person ?? user, key) ?? false,
    };
  }

  #thaw(owner: string, built: BuiltModel | undefined): UserModel | undefined {
    if (!built?.bytes) return undefined;
    const known = this.#thawed.get(owner);
    if (known?.id === built.id) return known.model;
    const model = thaw(built.bytes);
    this.#thawed.set(owner, { id: built.id, model }, { size: built.bytes.length });
    return model;
  }
}

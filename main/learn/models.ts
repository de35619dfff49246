// Keeps each user's model ready for the scan threads, and in step with the lessons. Models are built in a thread of
// their own, before a scan's deadline starts to run, and are held in memory that all threads share.

import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { causeOf } from '../program/user-error.ts';
import { GLOBAL } from '../site/user-name.ts';
import { LessonReader } from '../store/sqlite/lesson-reader.ts';
import type { SqliteLessons } from '../store/sqlite/lessons.ts';
import { Builder } from './builder.ts';
import { type BuiltModel, MODEL_CACHE_BYTES, type OwnedModels } from './built-model.ts';
import { loadModel } from './model-file.ts';

/** Lessons that no person is waiting for are built in once they are this share of a model, or it is this old. */
const [STALE_SHARE, STALE_MS] = [0.05, 3_600_000];
/** Lessons often come in runs, such as a folder at a time. A model is built once the run has paused for this long. */
const QUIET_MS = 1500;
const RETRY_MS = 30_000;

export interface ModelPolicy {
  /** How long a scan may wait for a model. After that it goes on with the old one, or with none. */
  readonly patienceMs: number;
  /** Whether models are saved in the home folder. */
  readonly saves: boolean;
}

export class Models {
  readonly #cache = new LRUCache<string, BuiltModel>({
    maxSize: MODEL_CACHE_BYTES,
    sizeCalculation: ({ bytes }) => bytes?.length ?? 1024,
  });
  readonly #builder = new Builder();
  readonly #loading = new Map<string, Promise<BuiltModel | undefined>>();
  readonly #building = new Map<string, Promise<BuiltModel | undefined>>();
  readonly #taught = new Set<string>();
  readonly #reader: LessonReader;
  #quiet: NodeJS.Timeout | undefined;
  #failedAt = -Infinity;
  #closed = false;

  constructor(
    readonly home: string,
    readonly policy: ModelPolicy,
    readonly onFault: (text: string) => void,
  ) {
    this.#reader = new LessonReader(home);
  }

  /** The models to scan with for the owner of some lessons. It never rejects: the rules work without them. */
  async modelsFor(owner: string, patienceMs = this.policy.patienceMs): Promise<OwnedModels> {
    const deadline = performance.now() + patienceMs;
    const get = (name: string) => this.#current(name, deadline).catch((error: unknown) => this.#failed(error));
    const [site, own] = await Promise.all([get(GLOBAL), owner === GLOBAL ? undefined : get(owner)]);
    return { owner, own, site };
  }

  /** Call this after storing lessons, so that the model is ready before the next scan asks for it. */
  noteTaught(owner: string): void {
    this.#taught.add(owner);
    clearTimeout(this.#quiet);
    if (this.policy.patienceMs < Infinity) this.#quiet = setTimeout(() => this.catchUp(), QUIET_MS).unref();
  }

  /** Resolves once the models that were taught are as current as a scan needs them. */
  async catchUp(): Promise<void> {
    const owners = [...this.#taught];
    this.#taught.clear();
    for (const owner of owners) await this.modelsFor(owner, Infinity);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#quiet);
    await this.#builder.close();
    this.#reader.close();
  }

  async #current(owner: string, deadline: number): Promise<BuiltModel | undefined> {
    const lessons = this.#closed ? undefined : this.#reader.tables?.lessons;
    const newest = lessons?.newest(owner);
    if (!lessons || !newest) return undefined;
    let model = this.#cache.get(owner) ?? (await shared(this.#loading, owner, () => this.#load(lessons, owner)));
    const need = model ? needOf(lessons, owner, model, newest) : 'now';
    if (!need || performance.now() - this.#failedAt < RETRY_MS) return model;
    // A build that is under way already may have missed the newest lessons, and then a second one follows.
    do {
      const building = shared(this.#building, owner, () => this.#build(owner));
      if (need === 'soon' && deadline < Infinity) break;
      const patience =
        deadline < Infinity ? [sleep(Math.max(0, deadline - performance.now()), undefined, { ref: false })] : [];
      const built = await Promise.race([building, ...patience]);
      if (!built) break;
      model = built;
    } while (model.sequence < newest);
    return model;
  }

  async #load(lessons: SqliteLessons, owner: string): Promise<BuiltModel | undefined> {
    const model = await loadModel(this.home, owner);
    // After a restore, the file may stem from other lessons than those in the database.
    if (!model || !lessons.hasSequence(owner, model.sequence, model.time)) return undefined;
    if (!this.#cache.has(owner)) this.#cache.set(owner, model);
    return model;
  }

  async #build(owner: string): Promise<BuiltModel | undefined> {
    try {
      const { model, unsaved } = await this.#builder.build({ home: this.home, owner, saves: this.policy.saves });
      if (unsaved) this.onFault(`a model could not be saved, and will be built again at the next start: ${unsaved}`);
      this.#cache.set(owner, model);
      return model;
    } catch (error) {
      return this.#failed(error);
    }
  }

  #failed(error: unknown): undefined {
    this.#failedAt = performance.now();
    if (!this.#closed) this.onFault(`a model could not be brought up to date: ${causeOf(error)}`);
    return undefined;
  }
}

/** Callers that ask for one key at the same time share the work. */
function shared<T>(underWay: Map<string, Promise<T>>, key: string, work: () => Promise<T>): Promise<T> {
  const promise = underWay.get(key) ?? work().finally(() => underWay.delete(key));
  underWay.set(key, promise);
  return promise;
}

/** When a model must be built again: `now` if someone has taught it and expects to see that in the next verdict. */
function needOf(lessons: SqliteLessons, owner: string, model: BuiltModel, newest: number): 'now' | 'soon' | undefined {
  const siteSequence = owner === GLOBAL ? 0 : lessons.newest(GLOBAL);
  if (model.sequence === newest && model.siteSequence === siteSequence) return undefined;
  const own = lessons.changesSince(owner, model.sequence);
  if (own.deliberate > 0) return 'now';
  const changes = own.all + (owner === GLOBAL ? 0 : lessons.changesSince(GLOBAL, model.siteSequence).all);
  return changes >= STALE_SHARE * model.size || Math.abs(Date.now() - model.builtAt) > STALE_MS ? 'soon' : undefined;
}

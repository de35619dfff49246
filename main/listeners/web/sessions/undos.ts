// Keeps the undo steps of recent actions. Only the session that did an action can undo it.

import { LRUCache } from 'lru-cache';
import { HttpError } from '../http/error.ts';
import { newToken } from './keys.ts';

const MAX_KEPT = 200;

export class Undos {
  readonly #kept = new LRUCache<string, { token: string; undo(): Promise<void> }>({ max: MAX_KEPT });

  keep(token: string, undo: () => Promise<void>): string {
    const id = newToken();
    this.#kept.set(id, { token, undo });

    return id;
  }

  /** An undo that fails is kept, so that it can be tried again. */
  async run(token: string, id: string): Promise<void> {
    const kept = this.#kept.get(id);
    if (kept?.token !== token) throw new HttpError(404, 'that can no longer be undone');
    await kept.undo();
    this.#kept.delete(id);
  }
}

// The steps that take a recent action back, each for whoever did it.

import { HttpError } from '../api/route.ts';
import { newToken } from './keys.ts';

const MAX_KEPT = 200;

export class Undos {
  readonly #kept = new Map<string, { token: string; undo(): Promise<void> }>();

  keep(token: string, undo: () => Promise<void>): string {
    const id = newToken();
    this.#kept.set(id, { token, undo });
    if (this.#kept.size > MAX_KEPT) this.#kept.delete(this.#kept.keys().next().value ?? '');
    return id;
  }

  /** One that fails can be tried again. */
  async run(token: string, id: string): Promise<void> {
    const kept = this.#kept.get(id);
    if (kept?.token !== token) throw new HttpError(404, 'that can no longer be undone');
    await kept.undo();
    this.#kept.delete(id);
  }
}

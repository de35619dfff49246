// The contract of a store of prefs. It keeps each user's prefs as text, with comments and order; address lists are
// lines of that text. Callers pass canonical names: see site/user-name.ts.

import { createHash } from 'node:crypto';
import type { Source } from '../../../core/config/directive.ts';

export interface Prefs {
  readonly user: string;
  readonly text: string;
  /** `revisionOf(text)`. */
  readonly revision: string;
}

export interface PrefsListing {
  readonly user: string;
  readonly updatedAt?: number;
}

export interface PrefsStore {
  /** Someone without prefs has an empty text. */
  read(user: string): Promise<Prefs>;
  /** The prefs of `@GLOBAL`, the domain and the user, in that order, without empty ones. Called for every scan. */
  layers(user: string): Promise<Prefs[]>;
  /** Throws PrefsConflict, and changes nothing, unless the stored revision is still `basedOn`. */
  write(user: string, text: string, basedOn: string): Promise<Prefs>;
  /** Everyone who has prefs. */
  list(): Promise<PrefsListing[]>;
}

export type PrefsReader = Omit<PrefsStore, 'write'>;

export class PrefsConflict extends Error {
  constructor(user: string) {
    super(`someone else has changed the prefs of ${user}`);
  }
}

/** A revision is a digest of the text, so it means the same in every store, even one that keeps no revisions. */
export function revisionOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 24);
}

export const prefsOf = (user: string, text: string): Prefs => ({ user, text, revision: revisionOf(text) });

export function asSource({ user, text }: Pick<Prefs, 'user' | 'text'>): Source {
  return { file: `prefs of ${user}`, text };
}

export const asLayer = ({ file, text }: Source): Prefs => prefsOf(file, text);

/** Applies `change` to the newest text, and retries if someone else wrote in between. */
export async function updatePrefs(store: PrefsStore, user: string, change: (text: string) => string): Promise<Prefs> {
  for (let triesLeft = 20; ; triesLeft--) {
    const { text, revision } = await store.read(user);
    try {
      return await store.write(user, change(text), revision);
    } catch (error) {
      if (!(error instanceof PrefsConflict) || triesLeft === 0) throw error;
    }
  }
}

/** A cache key that is equal for two users exactly when their prefs are. */
export function layersKey(layers: readonly Prefs[]): string {
  return layers.map(({ revision }) => revision).join();
}

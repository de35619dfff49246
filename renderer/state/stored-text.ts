// A text that the service stores and that the user is changing. It is saved only over the revision it was made from.

import { useEffect, useRef, useState } from 'preact/hooks';
import { Refused } from '../api.ts';
import { useLoad } from './load.ts';
import { merge } from './merge.ts';

interface Stored {
  readonly text: string;
  readonly revision: string;
}

export type Shelf = Pick<Storage, 'getItem' | 'setItem' | 'removeItem'>;

interface State {
  readonly saved?: Stored;
  readonly text: string;
  /** Someone else saved first, and the text now holds their changes too. */
  readonly wasMerged?: boolean;
}

export interface StoredText extends State {
  readonly isChanged: boolean;
  /** Why the stored text cannot be read. */
  readonly error: string | undefined;
  set(text: string): void;
  /** Changes take turns, so that each starts from the result of the one before. */
  change(rewrite: (text: string) => Promise<string>): Promise<void>;
  /** Takes in what has been stored meanwhile. */
  refresh(): void;
  /** False if someone else saved first. */
  save(): Promise<boolean>;
  discard(): void;
}

/** Unsaved changes wait in `shelf` under `key` while the user looks elsewhere. */
export function useStoredText(
  read: () => Promise<Stored>,
  write: (stored: Stored) => Promise<Stored>,
  shelf: Shelf,
  key: string,
): StoredText {
  const [state, setState] = useState<State>(() => JSON.parse(shelf.getItem(key) ?? '{"text":""}'));
  const now = useRef({ state, turn: Promise.resolve() as Promise<unknown> }).current;

  function update(changes: Partial<State>): void {
    now.state = { ...now.state, ...changes };
    setState(now.state);
    const { saved, text } = now.state;
    try {
      if (saved && text !== saved.text) shelf.setItem(key, JSON.stringify({ saved, text }));
      else shelf.removeItem(key);
    } catch {
      // The browser's storage is full; the changes are still on the page.
    }
  }
  function inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = now.turn.then(work);
    now.turn = done.catch(() => {});
    return done;
  }
  async function takeIn(): Promise<void> {
    const theirs = await read();
    const { saved, text } = now.state;
    const isChanged = saved && text !== saved.text;
    update({ saved: theirs, text: isChanged ? merge(saved.text, text, theirs.text) : theirs.text });
  }
  async function save(): Promise<boolean> {
    const { saved, text } = now.state;
    try {
      const stored = await write({ text, revision: saved?.revision ?? '' });
      update({ saved: stored, wasMerged: false, text: now.state.text === text ? stored.text : now.state.text });
      return true;
    } catch (error) {
      if (!(error instanceof Refused && error.status === 409)) throw error;
      await takeIn();
      update({ wasMerged: true });
      return false;
    }
  }
  const { error, reload: refresh } = useLoad(() => inTurn(takeIn), []);
  const isChanged = state.saved !== undefined && state.text !== state.saved.text;
  useEffect(() => {
    const askFirst = (event: Event): void => event.preventDefault();
    if (isChanged) addEventListener('beforeunload', askFirst);
    return () => removeEventListener('beforeunload', askFirst);
  }, [isChanged]);

  return {
    ...state,
    error,
    isChanged,
    set: (text) => update({ text }),
    change: (rewrite) => inTurn(async () => update({ text: await rewrite(now.state.text) })),
    refresh,
    save: () => inTurn(save),
    discard: () => update({ text: now.state.saved?.text ?? '', wasMerged: false }),
  };
}

// The prefs being edited. The forms, the text editor and the rules are all views of this one text.

import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { ask, type Input } from '../api.ts';
import { type StoredText, useStoredText } from './stored-text.ts';

export type Edit = NonNullable<Input<'POST /api/prefs/draft'>['edits']>[number];

export interface Draft extends StoredText {
  edit(...edits: Edit[]): Promise<void>;
}

export function useNewDraft(user: string): Draft {
  const stored = useStoredText(
    () => ask('GET /api/prefs', { user }),
    ({ text, revision }) => ask('PUT /api/prefs', { user, text, revision }),
    sessionStorage,
    `draft ${user}`,
  );
  return {
    ...stored,
    edit: (...edits) => stored.change(async (text) => (await ask('POST /api/prefs/draft', { user, text, edits })).text),
  };
}

export const DraftContext = createContext<Draft | undefined>(undefined);

export const useDraft = (): Draft => useContext(DraftContext) as Draft;

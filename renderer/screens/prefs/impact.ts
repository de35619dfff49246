// Which recent messages a draft would judge differently.

import type { Comparison, Impact } from '../../../main/listeners/web/prefs/rescore.ts';
import { ask } from '../../api.ts';
import { useDraft } from '../../state/draft.ts';
import { type Loaded, useLoad, useSettled } from '../../state/load.ts';
import { useSession } from '../../state/session.ts';
import { count } from '../../words.ts';

/** The verdict is worked out here too, so that it follows the slider without a request. */
export function verdictOf({ score, required, band }: Comparison['after']): 'spam' | 'unsure' | 'good' {
  if (score >= required) return 'spam';
  return score >= band.least && Math.round((required - score) * 1000) / 1000 <= band.margin ? 'unsure' : 'good';
}

export const changesOf = ({ messages }: Impact): Comparison[] =>
  messages.filter(({ before, after }) => verdictOf(before) !== verdictOf(after));

export function withThreshold(impact: Impact, required: number | undefined): Impact {
  if (required === undefined) return impact;
  const messages = impact.messages.map((one) =>
    one.followsThreshold ? { ...one, after: { ...one.after, required } } : one,
  );
  return { ...impact, messages };
}

export function useImpact(): Loaded<Impact> {
  const [{ user }, draft] = [useSession(), useDraft()];
  const text = useSettled(draft.saved && draft.text);
  return useLoad(
    () => (text === undefined ? undefined : ask('POST /api/prefs/impact', { user, text })),
    [text, draft.saved?.revision],
  );
}

export function summaryOf(impact: Impact): string {
  const [changes, among] = [changesOf(impact).length, count(impact.messages.length, 'recent message')];
  if (impact.messages.length === 0) return 'There is no recent mail to try it on.';
  if (changes === 0 && impact.unknown.length > 0) return 'Scan recent mail again to see what this would change.';
  return `${changes || 'None'} of ${among} would change verdict.`;
}

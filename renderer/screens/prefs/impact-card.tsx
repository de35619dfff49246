import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Comparison, Impact } from '../../../main/listeners/web/prefs/rescore.ts';
import { ask } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { Card } from '../../parts/layout.tsx';
import { Await, Badge, Notice } from '../../parts/notice.tsx';
import { ScorePill } from '../../parts/score.tsx';
import { useDraft } from '../../state/draft.ts';
import type { Loaded } from '../../state/load.ts';
import { linkTo } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { count, nameIn, whole } from '../../words.ts';
import { changesOf, summaryOf, verdictOf, withThreshold } from './impact.ts';

const SHOWN = 30;

function Changes({ title, of }: { title: string; of: readonly Comparison[] }): VNode | null {
  const goesAgainst = ({ label, after }: Comparison): boolean =>
    label !== null && verdictOf(after) !== (label === 'spam' ? 'spam' : 'good');
  if (of.length === 0) return null;
  // One newsletter's many issues must not crowd out the rest.
  const bySender = new Map<string, { one: Comparison; others: number }>();
  for (const one of of.toSorted((a, b) => Number(goesAgainst(b)) - Number(goesAgainst(a)))) {
    const known = bySender.get(one.author);
    bySender.set(one.author, known ? { ...known, others: known.others + 1 } : { one, others: 0 });
  }
  return (
    <>
      <h3>
        {title} <span class="count">{whole(of.length)}</span>
      </h3>
      <ul class="changes" aria-label={title}>
        {[...bySender.values()].slice(0, SHOWN).map(({ one, others }) => (
          <li key={one.id}>
            <a href={linkTo('activity', { id: one.id })}>
              <bdi class="author">{nameIn(one.author)}</bdi> <bdi>{one.subject || '(no subject)'}</bdi>
              {others > 0 && <span class="hint"> and {whole(others)} more from them</span>}
            </a>
            {goesAgainst(one) && <Badge tone="warn">marked {one.label === 'spam' ? 'spam' : 'good'}</Badge>}
            <ScorePill {...one.after} unsure={verdictOf(one.after) === 'unsure'} />
          </li>
        ))}
      </ul>
      {bySender.size > SHOWN && <p class="hint">And mail from {count(bySender.size - SHOWN, 'more sender')}.</p>}
    </>
  );
}

/** `threshold` is where the slider is now, which the draft may not know yet. */
export function ImpactCard({ of, threshold }: { of: Loaded<Impact>; threshold?: number }): VNode {
  const [{ user }, { text, isChanged }] = [useSession(), useDraft()];
  const [rescanned, setRescanned] = useState<(Impact & { text: string }) | undefined>(undefined);
  const rescan = async (): Promise<void> =>
    setRescanned({ ...(await ask('POST /api/prefs/impact', { user, text, rescan: true })), text });

  function show(recalled: Impact): VNode {
    const fresh = rescanned?.text === text ? rescanned : undefined;
    const impact = withThreshold(fresh?.messages.length ? fresh : recalled, threshold);
    const changes = changesOf(impact);
    if (!isChanged && changes.length === 0)
      return (
        <p class="hint">
          Change anything, and the recent mail that it would judge differently shows here before you save.
        </p>
      );
    return (
      <>
        <p aria-live="polite">{summaryOf(impact)}</p>
        {impact.unknown.length > 0 && (
          <Notice action={!fresh && <Button act={rescan}>Scan recent mail again</Button>}>
            The history holds no text, so it cannot show what these would do: {impact.unknown.join(', ')}.
            {fresh && ' No mailbox can be opened from here to scan the mail again.'}
          </Notice>
        )}
        <Changes title="Would become spam" of={changes.filter(({ after }) => verdictOf(after) === 'spam')} />
        <Changes title="Would become unsure" of={changes.filter(({ after }) => verdictOf(after) === 'unsure')} />
        <Changes title="Would be let through" of={changes.filter(({ after }) => verdictOf(after) === 'good')} />
      </>
    );
  }
  return (
    <Card title="What would change">
      <Await on={of}>{show}</Await>
    </Card>
  );
}

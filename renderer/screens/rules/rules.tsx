import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { ask } from '../../api.ts';
import { Heading, Tabs } from '../../parts/layout.tsx';
import { Await } from '../../parts/notice.tsx';
import { SaveBar } from '../../parts/save-bar.tsx';
import { useDraft } from '../../state/draft.ts';
import { useLoad } from '../../state/load.ts';
import { linkTo, type Place } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { summaryOf, useImpact } from '../prefs/impact.ts';
import { ImpactCard } from '../prefs/impact-card.tsx';
import { Builder } from './builder.tsx';
import { RuleTable } from './table.tsx';
import { Trial } from './trial.tsx';

const TABS = { '': 'All rules', new: 'New rule', test: 'Test a message' };

export function Rules({ query }: Place): VNode {
  const [{ user, refresh }, draft, impact] = [useSession(), useDraft(), useImpact()];
  const tab = query.tab === 'new' || query.tab === 'test' ? query.tab : '';
  const all = useLoad(() => ask('POST /api/rules', { user, text: draft.saved && draft.text }), [draft.text]);
  useEffect(draft.refresh, []);
  return (
    <div class="page">
      <Heading
        title="Rules"
        hint="Each rule that hits a message adds its points to the score. Points below zero speak for it."
      />
      <Tabs
        label="Views"
        tabs={Object.entries(TABS).map(([one, name]) => ({
          name,
          link: linkTo('rules', { tab: one }),
          isCurrent: one === tab,
        }))}
      />
      <div class={draft.isChanged ? 'split' : 'stack'}>
        <div class="stack">
          {tab === 'test' ? (
            <Trial />
          ) : (
            <Await on={all}>
              {({ rules, mayBuild }) =>
                tab === 'new' ? (
                  <Builder mayBuild={mayBuild} allowed={all.reload} />
                ) : (
                  <RuleTable key={query.search} rules={rules} search={query.search ?? ''} />
                )
              }
            </Await>
          )}
        </div>
        {draft.isChanged && <ImpactCard of={impact} />}
      </div>
      <SaveBar of={draft} saved={refresh}>
        {impact.data && summaryOf(impact.data)}
      </SaveBar>
    </div>
  );
}

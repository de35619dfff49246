import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ask } from '../../api.ts';
import { save } from '../../files.ts';
import { Button, FileButton } from '../../parts/button.tsx';
import { Heading, Tabs } from '../../parts/layout.tsx';
import { Await } from '../../parts/notice.tsx';
import { SaveBar } from '../../parts/save-bar.tsx';
import { TextEditor } from '../../parts/text-editor.tsx';
import { useDraft } from '../../state/draft.ts';
import { useLoad, useSettled } from '../../state/load.ts';
import { go, linkTo, type Place } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { warn } from '../../state/toasts.ts';
import { count, whom } from '../../words.ts';
import { Forms } from './forms.tsx';
import { summaryOf, useImpact, withThreshold } from './impact.ts';
import { ImpactCard } from './impact-card.tsx';
import { withImported } from './import.ts';
import { Threshold } from './threshold.tsx';

const AS_TEXT = linkTo('prefs', { as: 'text' });
const EXAMPLE = '# One setting on each line, as in SpamAssassin\nrequired_score 5';

export function Prefs({ query }: Place): VNode {
  const [{ user, refresh }, draft, impact] = [useSession(), useDraft(), useImpact()];
  const isText = query.as === 'text';
  const text = useSettled(draft.saved && draft.text, isText ? 250 : 0);
  const table = useLoad(() => ask('GET /api/settings', { user }), []);
  const read = useLoad(() => (text === undefined ? undefined : ask('POST /api/prefs/draft', { user, text })), [text]);
  const rules = useLoad(() => (isText ? ask('POST /api/rules', { user }) : undefined), [isText]);
  const [dragged, setDragged] = useState<number | undefined>(undefined);
  useEffect(draft.refresh, []);
  // The slider's own value holds until the draft has caught up with it.
  useEffect(() => setDragged((value) => (value === read.data?.required ? undefined : value)), [read.data]);

  function drop(value: number): void {
    draft
      .edit({ kind: 'setting', name: 'required_score', values: [String(value)] })
      .then(() => setTimeout(() => setDragged((now) => (now === value ? undefined : now)), 1000), warn);
  }
  async function take(file: string): Promise<void> {
    await draft.change((text) => withImported(text, file));
    go(AS_TEXT);
  }
  const threshold = dragged ?? read.data?.required;
  const faults = read.data?.problems.filter(({ severity }) => severity === 'error').length;
  const both = table.data && read.data && { ...table.data, read: read.data };
  const retry = (): void => void [draft.refresh(), table.reload(), read.reload(), impact.reload()];

  return (
    <div class="page">
      <Heading
        title="Preferences"
        hint={
          user.startsWith('@')
            ? `These hold for ${whom(user).toLowerCase()}, unless someone sets their own.`
            : undefined
        }
        actions={
          <>
            <FileButton take={take}>Import user_prefs</FileButton>
            <Button icon="down" act={() => save({ name: 'user_prefs', text: draft.text })}>
              Export
            </Button>
          </>
        }
      />
      <Tabs
        label="Views"
        tabs={[
          { name: 'Forms', link: linkTo('prefs'), isCurrent: !isText },
          { name: 'Text', link: AS_TEXT, isCurrent: isText, count: faults && count(faults, 'fault') },
        ]}
      />
      <Await on={{ data: both, error: draft.error ?? table.error ?? read.error, reload: retry }}>
        {({ settings, read }) => (
          <div class="split prefs">
            {isText ? (
              <TextEditor
                label="Preferences as text"
                example={EXAMPLE}
                text={draft.text}
                problems={read.problems}
                settings={settings.filter(({ privilege }) => privilege !== 'admin')}
                rules={rules.data?.rules}
                set={draft.set}
              />
            ) : (
              <Threshold
                value={threshold ?? read.required}
                band={read.band}
                scores={impact.data?.messages.map(({ after }) => after.score) ?? []}
                drag={setDragged}
                drop={drop}
              />
            )}
            <ImpactCard of={impact} threshold={threshold} />
            {!isText && (
              <div class="stack">
                <Forms settings={settings} read={read} />
              </div>
            )}
          </div>
        )}
      </Await>
      <SaveBar of={draft} saved={refresh}>
        {impact.data && summaryOf(withThreshold(impact.data, threshold))}{' '}
        {faults ? (
          <a href={AS_TEXT}>{count(faults, 'line has a fault', 'lines have faults')} and would be skipped.</a>
        ) : null}
      </SaveBar>
    </div>
  );
}

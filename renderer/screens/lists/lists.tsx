import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask } from '../../api.ts';
import { Field, Select } from '../../parts/form.tsx';
import { Card, Heading, Tabs } from '../../parts/layout.tsx';
import { Await, Badge } from '../../parts/notice.tsx';
import { useLoad, useSettled } from '../../state/load.ts';
import { go, linkTo, type Place } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { whom } from '../../words.ts';
import { List } from './list.tsx';
import { LIST_NAMES, LISTS } from './names.ts';

function Match(): VNode {
  const { user, revision } = useSession();
  const [typed, setTyped] = useState('');
  const text = useSettled(typed.trim());
  const found = useLoad(() => (text ? ask('GET /api/lists/match', { user, text }) : undefined), [text, revision]);
  return (
    <Card title="Would it match?">
      <Field label="Try an address, a subject or a site" isBare value={typed} set={setTyped} />
      <div aria-live="polite">
        {text && (
          <Await on={found}>
            {({ entries }) => (
              <ul class="plain-list">
                {entries.length === 0 && <li>No list matches it, so the rules and the learner decide.</li>}
                {entries.map(({ list, value, origin }) => (
                  <li key={`${list} ${value} ${origin}`}>
                    <Badge tone={list.startsWith('block') ? 'bad' : 'good'}>{LISTS[list].name}</Badge>{' '}
                    <bdi>{value}</bdi>
                    {origin !== user && (
                      <span class="hint"> set for {origin === 'site' ? 'the site' : whom(origin)}</span>
                    )}
                  </li>
                ))}
              </ul>
            )}
          </Await>
        )}
      </div>
    </Card>
  );
}

export function Lists({ query }: Place): VNode {
  const { user, revision } = useSession();
  const list = LIST_NAMES.find((name) => name === query.list) ?? 'welcomelist_from';
  // Counting hits reads the history, which a flood of mail must not set off every second.
  const [changes, setChanges] = useState(0);
  const all = useLoad(() => ask('GET /api/lists', { user }), [useSettled(revision, 1500), changes]);
  const countOf = (name: string): number => all.data?.entries.filter((entry) => entry.list === name).length ?? 0;
  const tabs = LIST_NAMES.filter((name) => name === list || LISTS[name].isCommon || countOf(name) > 0);
  const others = LIST_NAMES.filter((name) => !tabs.includes(name)).map((name) => [name, LISTS[name].name]);
  return (
    <div class="page">
      <Heading
        title="Lists"
        hint={
          user.startsWith('@')
            ? `These hold for ${whom(user).toLowerCase()}. Each person has lists of their own too.`
            : undefined
        }
        actions={
          <Select<string>
            label="Other lists"
            value=""
            options={Object.fromEntries([['', 'Other lists…'], ...others])}
            set={(list) => go(linkTo('lists', { list }))}
          />
        }
      />
      <Tabs
        label="Lists"
        tabs={tabs.map((name) => ({
          name: LISTS[name].name,
          link: linkTo('lists', { list: name }),
          isCurrent: name === list,
          count: countOf(name),
        }))}
      />
      <div class="split">
        <div class="stack">
          <Await on={all}>
            {({ entries, canAuthenticate }) => (
              <List
                key={list}
                list={list}
                entries={entries.filter((entry) => entry.list === list)}
                canAuthenticate={canAuthenticate}
                changed={() => setChanges((count) => count + 1)}
              />
            )}
          </Await>
        </div>
        <Match />
      </div>
    </div>
  );
}

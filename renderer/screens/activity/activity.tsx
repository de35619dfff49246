import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { ask, type Input } from '../../api.ts';
import { save } from '../../files.ts';
import { Button } from '../../parts/button.tsx';
import { Field, Select } from '../../parts/form.tsx';
import { Heading, Tabs } from '../../parts/layout.tsx';
import { Await, Empty } from '../../parts/notice.tsx';
import { useLoad, useSettled } from '../../state/load.ts';
import { go, linkTo, linkWith, type Place, type Query } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { count } from '../../words.ts';
import { Actions } from './actions.tsx';
import { Detail } from './detail.tsx';
import { Rows } from './rows.tsx';

type View = NonNullable<Input<'GET /api/activity'>['view']>;

const VIEWS: Readonly<Record<View, string>> = {
  all: 'All',
  review: 'Unsure',
  spam: 'Spam',
  good: 'Good',
  corrected: 'Corrected',
};
const PERIODS = { 0: 'Any time', 1: 'Last 24 hours', 7: 'Last 7 days', 14: 'Last 14 days', 30: 'Last 30 days' };
/** As far back as the service counts unsure mail. */
const UNSURE_DAYS = 14;
const NONE: ReadonlySet<number> = new Set();

const filtered = (changes: Query): string => linkWith({ ...changes, before: undefined });

function Nothing({ view, isFiltered }: { view: View; isFiltered: boolean }): VNode {
  const { status } = useSession();
  if (isFiltered) {
    return (
      <Empty title="No message matches">
        Senders and subjects are searched; the text of messages is not kept.{' '}
        <a href={linkTo('activity')}>Show everything</a>
      </Empty>
    );
  }
  if (view === 'review')
    return (
      <Empty title="No unsure mail">Mail that Sluice is unsure of, or could not scan, waits here for your word.</Empty>
    );
  if (view !== 'all') return <Empty title={`No ${view === 'spam' ? 'spam' : `${view} mail`} so far`} />;
  return (
    <Empty title="No mail yet">
      Each message shows here as it arrives.{' '}
      {status.accounts.length === 0 && <a href={linkTo('welcome')}>Add a mailbox</a>}
    </Empty>
  );
}

export function Activity({ query }: Place): VNode {
  const { user, revision } = useSession();
  const [typed, setTyped] = useState(query.search ?? '');
  const [picked, setPicked] = useState(NONE);
  const search = useSettled(typed, 150);
  useEffect(() => {
    if (search !== (query.search ?? '')) go(filtered({ search }), 'replace');
  }, [search]);
  useEffect(() => {
    if (search !== (query.search ?? '')) setTyped(query.search ?? '');
  }, [query.search]);

  const view = Object.hasOwn(VIEWS, query.view ?? '') ? (query.view as View) : 'all';
  const [days, before, id] = [query.days, query.before, query.id].map((text) => Number(text) || undefined);
  const filter = useMemo(
    () => ({ user, view, search: query.search, rule: query.rule, since: days && Date.now() - days * 86_400_000 }),
    [view, query.search, query.rule, days],
  );
  const page = useLoad(() => ask('GET /api/activity', { ...filter, before }), [filter, before, revision]);
  const toReview = useLoad(() => ask('GET /api/activity/borderline', { user }), [revision]).data?.count;
  useEffect(() => setPicked(NONE), [filter, before]);
  const daysIn = (other: string) => (other === 'review' ? UNSURE_DAYS : view === 'review' ? undefined : days);
  // Never act on a message that is no longer in sight.
  const chosen = page.data?.messages.filter((row) => picked.has(row.id)) ?? [];

  return (
    <div class={`activity ${id ? 'open' : ''}`}>
      <div class="master">
        <Heading
          title="Activity"
          actions={
            <Button icon="down" act={() => ask('GET /api/activity/export', filter).then(save)}>
              Export CSV
            </Button>
          }
        />
        <Tabs
          label="Views"
          tabs={Object.entries(VIEWS).map(([one, name]) => ({
            name,
            link: filtered({ view: one === 'all' ? undefined : one, id: undefined, days: daysIn(one) }),
            isCurrent: one === view,
            count: one === 'review' ? (toReview === 100 ? '99+' : toReview) : undefined,
          }))}
        />
        <div class="toolbar pinned">
          {chosen.length > 0 ? (
            <>
              <strong>{count(chosen.length, 'message')}</strong>
              <Actions rows={chosen} done={() => setPicked(NONE)} />
            </>
          ) : (
            <>
              <Field label="Search senders and subjects" type="search" isBare value={typed} set={setTyped} />
              <Select<string>
                label="Period"
                value={String(days ?? 0)}
                options={PERIODS}
                set={(period) => go(filtered({ days: Number(period) }))}
              />
              {query.rule && (
                <Button icon="close" act={() => go(filtered({ rule: undefined }))}>
                  Hit {query.rule}
                </Button>
              )}
            </>
          )}
        </div>
        <Await on={page}>
          {({ messages, more }) => (
            <>
              {messages.length > 0 ? (
                <Rows
                  key={`${view} ${query.search} ${before}`}
                  rows={messages}
                  open={id}
                  picked={picked}
                  pick={setPicked}
                />
              ) : (
                <Nothing
                  view={view}
                  isFiltered={Boolean(query.search || query.rule || (days && view !== 'review') || before)}
                />
              )}
              <div class="row pager">
                {before && <a href={filtered({})}>Newest</a>}
                {more && (
                  <a href={linkWith({ before: messages.at(-1)?.id })} onClick={() => scrollTo(0, 0)}>
                    Older
                  </a>
                )}
              </div>
            </>
          )}
        </Await>
      </div>
      {id && <Detail key={id} id={id} />}
    </div>
  );
}

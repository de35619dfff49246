import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ask, type Output } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { Bar } from '../../parts/charts.tsx';
import { Field, Select } from '../../parts/form.tsx';
import { Table } from '../../parts/layout.tsx';
import { Badge, Empty, Notice } from '../../parts/notice.tsx';
import { useDraft } from '../../state/draft.ts';
import { useLoad } from '../../state/load.ts';
import { linkTo } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { warn } from '../../state/toasts.ts';
import { count, percent, points, whole } from '../../words.ts';

type Rule = Output<'POST /api/rules'>['rules'][number] & { spam: number; good: number };

const PAGE = 100;
const ORDERS = {
  hits: 'Most hits first',
  good: 'Against good mail first',
  score: 'Most points first',
  name: 'By name',
  own: 'Only mine',
};
const WEIGHTS: Readonly<Record<keyof typeof ORDERS, (rule: Rule) => number>> = {
  hits: ({ spam, good, isOwn }) => (isOwn ? 1e9 : spam + good),
  good: ({ good, usualScore }) => good * Math.max(0, usualScore),
  score: ({ usualScore }) => usualScore,
  name: () => 0,
  own: () => 0,
};

function Points({ rule: { name, score } }: { rule: Rule }): VNode {
  const draft = useDraft();
  const [typed, setTyped] = useState(String(score));
  useEffect(() => setTyped(String(score)), [score]);
  function set(value: number): void {
    if (Number.isNaN(value)) setTyped(String(score));
    else draft.edit({ kind: 'score', rule: name, score: value }).catch(warn);
  }
  return (
    <input
      type="number"
      step="any"
      aria-label={`Points for ${name}`}
      value={typed}
      onInput={({ currentTarget }) => setTyped(currentTarget.value)}
      onChange={({ currentTarget }) => set(currentTarget.valueAsNumber)}
    />
  );
}

function RuleRow({ rule, among }: { rule: Rule; among: Record<'spam' | 'good', number> | undefined }): VNode {
  const draft = useDraft();
  const { name, description, pattern, isOwn, hasOwnScore, usualScore } = rule;
  const hits = (view: 'spam' | 'good'): VNode => (
    <td class="number rate">
      {rule[view] > 0 && among ? (
        <a href={linkTo('activity', { view, rule: name })} title={`${whole(rule[view])} of ${whole(among[view])}`}>
          {percent(rule[view], among[view])}
          <Bar value={rule[view]} of={among[view]} tone={view === 'spam' ? 'bad' : 'good'} />
        </a>
      ) : (
        <span class="hint">–</span>
      )}
    </td>
  );
  return (
    <tr>
      <td>
        <bdi>{description}</bdi> {isOwn && <Badge tone="good">yours</Badge>}{' '}
        {rule.score === 0 && <Badge tone="plain">off</Badge>}
        <span class="detail" title={pattern ?? undefined}>
          {name}
        </span>
        {isOwn ? (
          <Button look="quiet" label={`Remove ${name}`} act={() => draft.edit({ kind: 'remove rule', rule: name })}>
            Remove
          </Button>
        ) : (
          hasOwnScore && (
            <Button look="quiet" act={() => draft.edit({ kind: 'score', rule: name, score: null })}>
              Back to {points(usualScore)}
            </Button>
          )
        )}
      </td>
      {hits('spam')}
      {hits('good')}
      <td class="number">
        <Points rule={rule} />
      </td>
    </tr>
  );
}

export function RuleTable({ rules, search }: Pick<Output<'POST /api/rules'>, 'rules'> & { search: string }): VNode {
  const { user } = useSession();
  const [sought, setSought] = useState(search);
  const [order, setOrder] = useState<keyof typeof ORDERS>('hits');
  const [shown, setShown] = useState(PAGE);
  const { data, error } = useLoad(() => ask('GET /api/rules/hits', { user }), []);
  const hits = new Map(data?.rules.map((rule) => [rule.name, rule]));
  const words = sought.toLowerCase().split(/\s+/);
  const found = rules
    .filter(({ isOwn, hasOwnScore }) => order !== 'own' || isOwn || hasOwnScore)
    .filter(({ name, description, pattern }) =>
      words.every((word) => `${name} ${description} ${pattern ?? ''}`.toLowerCase().includes(word)),
    )
    .map((rule) => ({ spam: 0, good: 0, ...hits.get(rule.name), ...rule }))
    .sort((a, b) => WEIGHTS[order](b) - WEIGHTS[order](a) || a.name.localeCompare(b.name));
  return (
    <div>
      <div class="toolbar">
        <Field label={`Search ${count(rules.length, 'rule')}`} type="search" isBare value={sought} set={setSought} />
        <Select label="Order" value={order} options={ORDERS} set={setOrder} />
      </div>
      {error && <Notice tone="bad">Hits cannot be counted now. {error}</Notice>}
      {found.length === 0 ? (
        <Empty title={sought ? 'No rule matches' : 'You have changed no rule, and made none'} />
      ) : (
        <div class="sheet rules">
          <Table label="Rules" columns={['Rule', '#Of spam', '#Of good', '#Points']}>
            {found.slice(0, shown).map((rule) => (
              <RuleRow key={rule.name} rule={rule} among={data?.among} />
            ))}
          </Table>
        </div>
      )}
      <div class="row pager">
        {found.length > shown && <Button act={() => setShown(shown + PAGE)}>Show more</Button>}
      </div>
    </div>
  );
}

import type { VNode } from 'preact';
import { ask, type Input, type Output } from '../api.ts';
import { save } from '../files.ts';
import { Button } from '../parts/button.tsx';
import { Columns, GOOD_AND_SPAM } from '../parts/charts.tsx';
import { Card, Heading, Table, Tabs } from '../parts/layout.tsx';
import { Await, Empty } from '../parts/notice.tsx';
import { useLoad } from '../state/load.ts';
import { linkTo, type Place } from '../state/place.ts';
import { useSession } from '../state/session.ts';
import { day, percent, points, whole } from '../words.ts';

type Report = Output<'GET /api/reports'>;
type Csv = (table: Input<'GET /api/reports/export'>['table'], what: string) => VNode;

const PERIODS = [7, 30, 90, 365];
const TOP_RULES = 10;

function Senders({ of, view }: { of: Report['senders']['spam']; view: 'spam' | 'good' }): VNode {
  const kind = view === 'spam' ? 'spam' : 'good mail';
  return (
    <Table label={`Top senders of ${kind}`} columns={[`Of ${kind}`, '#Messages']}>
      {of.slice(0, 5).map((sender) => (
        <tr key={sender.address}>
          <td>
            <a href={linkTo('activity', { view, search: sender.address })}>
              <bdi>{sender.address || '(no sender)'}</bdi>
            </a>
          </td>
          <td class="number">{whole(sender[view])}</td>
        </tr>
      ))}
    </Table>
  );
}

function Charts({ report: { days, scores, senders, rules, required }, csv }: { report: Report; csv: Csv }): VNode {
  const [spam = 0, good = 0, missed = 0, hidden = 0] = (['spam', 'good', 'missed', 'hidden'] as const).map((measure) =>
    days.reduce((sum, one) => sum + one[measure], 0),
  );
  if (spam + good === 0) return <Empty title="No mail in this period">Charts appear here once mail has come.</Empty>;
  const nameOf = (date: string): string => day(new Date(`${date}T12:00`).getTime());
  const tiles = [
    [spam + good, 'messages', 'all'],
    [spam, `spam, ${percent(spam, spam + good)} of all`, 'spam'],
    [missed, 'spam missed', 'corrected'],
    [hidden, 'good taken for spam', 'corrected'],
  ] as const;
  return (
    <>
      <div class="tiles">
        {tiles.map(([figure, name, view]) => (
          <a key={name} class="card" href={linkTo('activity', { view })}>
            <strong class="figure">{whole(figure)}</strong> {name}
          </a>
        ))}
      </div>
      <Card title="Mail by the day" actions={csv('days', 'mail and mistakes by the day')}>
        <Columns
          summary={`${whole(good)} good messages and ${whole(spam)} spam`}
          series={GOOD_AND_SPAM}
          columns={days.map((one) => ({ name: nameOf(one.day), values: [one.good, one.spam] }))}
        />
      </Card>
      <div class="halves">
        <Card title="Scores" hint="The wider the gap, the surer the verdicts." actions={csv('scores', 'scores')}>
          <Columns
            summary={`Messages by their score; spam starts at ${points(required)}`}
            series={GOOD_AND_SPAM}
            columns={scores.map((one) => ({ name: points(one.score).replace('.0', ''), values: [one.good, one.spam] }))}
            mark={{ at: (required - (scores[0]?.score ?? 0)) / scores.length, name: 'Threshold' }}
          />
        </Card>
        <Card title="Mistakes" hint="As far as they were corrected, here or in a mail program.">
          <Columns
            summary={`${whole(missed)} spam missed, and ${whole(hidden)} good messages taken for spam`}
            series={[
              { name: 'Spam missed', tone: 'warn' },
              { name: 'Good taken for spam', tone: 'bad' },
            ]}
            columns={days.map((one) => ({ name: nameOf(one.day), values: [one.missed, one.hidden] }))}
          />
        </Card>
        <Card title="Top senders" actions={csv('senders', 'top senders')}>
          {senders.spam.length > 0 && <Senders of={senders.spam} view="spam" />}
          {senders.good.length > 0 && <Senders of={senders.good} view="good" />}
        </Card>
        <Card title="Top rules" actions={csv('rules', 'rules')}>
          <Table label="Top rules" columns={['Rule', '#Spam', '#Good']}>
            {rules.slice(0, TOP_RULES).map(({ name, description, spam, good }) => (
              <tr key={name}>
                <td>
                  <a href={linkTo('rules', { search: name })}>
                    <bdi>{description || name}</bdi>
                  </a>
                </td>
                <td class="number">{whole(spam)}</td>
                <td class="number">{whole(good)}</td>
              </tr>
            ))}
          </Table>
        </Card>
      </div>
    </>
  );
}

export function Reports({ query }: Place): VNode {
  const days = PERIODS.find((period) => period === Number(query.days)) ?? 30;
  const period = { user: useSession().user, days, timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone };
  const report = useLoad(() => ask('GET /api/reports', period), [days]);
  const csv: Csv = (table, what) => (
    <Button
      icon="down"
      label={`CSV of ${what}`}
      act={() => ask('GET /api/reports/export', { ...period, table }).then(save)}
    >
      CSV
    </Button>
  );
  return (
    <div class="page">
      <Heading title="Reports" />
      <Tabs
        label="Period"
        tabs={PERIODS.map((one) => ({
          name: `${one} days`,
          link: linkTo('reports', { days: one }),
          isCurrent: one === days,
        }))}
      />
      <Await on={report}>{(data) => <Charts report={data} csv={csv} />}</Await>
    </div>
  );
}

import type { VNode } from 'preact';
import { ask, type Output } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { Bar } from '../../parts/charts.tsx';
import { Card, Table } from '../../parts/layout.tsx';
import { Badge, Empty } from '../../parts/notice.tsx';
import { useSession } from '../../state/session.ts';
import { tell } from '../../state/toasts.ts';
import { span, whole } from '../../words.ts';

type Limits = Output<'GET /api/limits'>;
type Bucket = Limits['buckets'][number];

function nameOf({ type, user, ip, from }: Bucket): string {
  if (type === 'user') return `Sent by ${user}`;
  return `${type.startsWith('bounce') ? 'Bounces' : 'Mail'} to ${user}${from ? ` from ${from}` : ''}${ip ? ` through ${ip}` : ''}`;
}

export function Buckets({ buckets, moreBuckets, changed }: Limits & { changed(): void }): VNode {
  const { role } = useSession();
  async function unblock(bucket: Bucket): Promise<void> {
    await ask('POST /api/limits/unblock', { key: bucket.key });
    tell(`Unblocked: ${nameOf(bucket)}.`);
    changed();
  }
  return (
    <Card
      title="Rate of mail"
      hint="Each message fills a bucket a little, and buckets leak. A full one makes mail wait."
    >
      {buckets.length === 0 ? (
        <Empty title="All buckets are empty">
          They fill as mail comes through the gateway, or is sent through Sluice.
        </Empty>
      ) : (
        <Table label="Buckets" columns={['Bucket', '#Level', '_Unblock']}>
          {buckets.map((bucket) => (
            <tr key={bucket.key}>
              <td>
                <bdi>{nameOf(bucket)}</bdi>{' '}
                {bucket.retryAfter > 0 && <Badge tone="bad">waits {span(bucket.retryAfter)}</Badge>}
              </td>
              <td class="number rate">
                {whole(bucket.level)} of {whole(bucket.burst)}
                <Bar value={bucket.level} of={bucket.burst} tone={bucket.retryAfter > 0 ? 'bad' : 'good'} />
              </td>
              <td class="number">
                {role !== 'user' && bucket.level >= bucket.burst / 2 && (
                  <Button label={`Unblock: ${nameOf(bucket)}`} act={() => unblock(bucket)}>
                    Unblock
                  </Button>
                )}
              </td>
            </tr>
          ))}
        </Table>
      )}
      {moreBuckets > 0 && <p class="hint">And {whole(moreBuckets)} that hold less.</p>}
    </Card>
  );
}

import type { VNode } from 'preact';
import { ask, type Output } from '../../api.ts';
import { Bar } from '../../parts/charts.tsx';
import { SureButton } from '../../parts/dialog.tsx';
import { Card } from '../../parts/layout.tsx';
import { Badge, Empty } from '../../parts/notice.tsx';
import { useSession } from '../../state/session.ts';
import { day, whole } from '../../words.ts';

type Limits = Output<'GET /api/limits'>;
type Cycle = Limits['cycles'][number];

const CHARTED = 5;

function Climb({ cycle: { counts, count, cap, start, end } }: { cycle: Cycle }): VNode {
  const top = Math.max(1, cap ?? 0, count, ...counts.map((point) => point.count));
  const x = (time: number): number => Math.max(0, Math.min(100, (100 * (time - start)) / (end - start)));
  const y = (value: number): number => 100 - (100 * value) / top;
  const steps = [...counts, { time: Date.now(), count }].map((point) => `H${x(point.time)}V${y(point.count)}`).join('');
  return (
    <div
      class="climb"
      role="img"
      aria-label={`${whole(count)} since ${day(start)}; the count starts afresh on ${day(end)}`}
    >
      {cap !== null && <span class="hint">Cap: {whole(cap)}</span>}
      <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
        <path class="area" d={`M0 100${steps}V100z`} />
        <path class="line" d={`M0 100${steps}`} />
        {cap !== null && <path class="cap" d={`M0 ${y(cap)}H100`} />}
      </svg>
      <div class="axis">
        <span>{day(start)}</span>
        <span>Starts afresh on {day(end)}</span>
      </div>
    </div>
  );
}

export function Recipients({ cycles, cap, changed }: Limits & { changed(): void }): VNode {
  const { role } = useSession();
  return (
    <Card title="Different recipients" hint="How many people each user has written to in their monthly cycle.">
      {cycles.length === 0 && (
        <Empty title={cap === null ? 'There is no cap' : `Nobody written to yet, of ${whole(cap)} allowed`}>
          {cap === null && 'With max_contacts set, a stolen password cannot be used to write to thousands.'}
        </Empty>
      )}
      {cycles.map((cycle, index) => {
        const { user, count, cap } = cycle;
        const isFull = cap !== null && count >= cap;
        return (
          <div key={user} class="cycle">
            <div class="row spread">
              <p>
                <strong>{user}</strong> {whole(count)}
                {cap !== null && ` of ${whole(cap)}`} {isFull && <Badge tone="bad">at the cap</Badge>}
              </p>
              {role !== 'user' && (
                <SureButton
                  name="Reset"
                  title={`Reset the count of ${user}?`}
                  act={() => ask('POST /api/limits/reset', { user }).then(changed)}
                >
                  They can then write to as many new people as in a fresh cycle.
                </SureButton>
              )}
            </div>
            {index < CHARTED ? (
              <Climb cycle={cycle} />
            ) : (
              <Bar value={count} of={cap ?? count} tone={isFull ? 'bad' : 'good'} />
            )}
          </div>
        );
      })}
    </Card>
  );
}

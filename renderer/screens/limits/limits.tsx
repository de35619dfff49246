import type { VNode } from 'preact';
import { ask } from '../../api.ts';
import { Heading } from '../../parts/layout.tsx';
import { Await } from '../../parts/notice.tsx';
import { useLoad } from '../../state/load.ts';
import { useSession } from '../../state/session.ts';
import { EVERYONE } from '../../words.ts';
import { Buckets } from './buckets.tsx';
import { DryRun } from './dry-run.tsx';
import { Recipients } from './recipients.tsx';

const EVERY_MS = 3000;

export function Limits(): VNode {
  const session = useSession();
  // An administrator comes here because somebody else is blocked.
  const user = session.role === 'user' || session.isChosen ? session.user : EVERYONE;
  const limits = useLoad(() => ask('GET /api/limits', { user }), [user], EVERY_MS);
  return (
    <div class="page">
      <Heading
        title="Limits"
        hint="Limits slow down floods. Mail over one is not lost: its sender keeps it, and is told why."
      />
      <Await on={limits}>
        {(data) => (
          <div class="split">
            <div class="stack">
              <Buckets {...data} changed={limits.reload} />
              <Recipients {...data} changed={limits.reload} />
            </div>
            <DryRun />
          </div>
        )}
      </Await>
    </div>
  );
}

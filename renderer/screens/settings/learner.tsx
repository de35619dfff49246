import type { VNode } from 'preact';
import { ask } from '../../api.ts';
import { Card } from '../../parts/layout.tsx';
import { Await } from '../../parts/notice.tsx';
import { useLoad } from '../../state/load.ts';
import { useSession } from '../../state/session.ts';
import { count, whole } from '../../words.ts';

const EVERY_MS = 10_000;

function Training({ user }: { user: string }): VNode {
  const { revision } = useSession();
  const learner = useLoad(() => ask('GET /api/learner', { user }), [revision, user], EVERY_MS);
  return (
    <Await on={learner}>
      {({ on, spam, good, sharedWith, advice }) =>
        on ? (
          <>
            <p>
              It has learned from {count(good, 'good message')} and {whole(spam)} spam
              {sharedWith.length > 0 && `, together with ${sharedWith.join(', ')}`}.
            </p>
            {advice.map((text) => (
              <p key={text} class="hint">
                {text}
              </p>
            ))}
          </>
        ) : (
          <p>It is turned off in the preferences.</p>
        )
      }
    </Await>
  );
}

export function Learner(): VNode | null {
  const { user } = useSession();
  if (user.startsWith('@')) return null;
  return (
    <Card
      title="Learning"
      hint="Move a message into or out of Junk, in any mail program, and Sluice learns from it. It also learns from what you answer, flag, file and keep."
    >
      <Training user={user} />
    </Card>
  );
}

import type { VNode } from 'preact';
import { ask } from '../../api.ts';
import { Card } from '../../parts/layout.tsx';
import { Await } from '../../parts/notice.tsx';
import { useLoad } from '../../state/load.ts';
import { useSession } from '../../state/session.ts';
import { count, whole } from '../../words.ts';

export function Learner(): VNode | null {
  const { user, revision } = useSession();
  const learner = useLoad(() => ask('GET /api/learner', { user }), [revision]);
  if (user.startsWith('@')) return null;
  return (
    <Card title="Learning" hint="Move a message into or out of Junk, in any mail program, and Sluice learns from it.">
      <Await on={learner}>
        {({ on, spam, good, needs }) => {
          const lacking = [
            good < needs.good && count(needs.good - good, 'more good message'),
            spam < needs.spam && `${whole(needs.spam - spam)} more spam`,
          ].filter(Boolean);
          return (
            <p>
              {on
                ? `It has learned from ${count(good, 'good message')} and ${whole(spam)} spam.`
                : 'It is turned off in the preferences.'}
              {on && lacking.length > 0 && ` Until it has had ${lacking.join(' and ')}, the rules decide alone.`}
            </p>
          );
        }}
      </Await>
    </Card>
  );
}

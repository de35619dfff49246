// The user's word on messages.

import type { VNode } from 'preact';
import type { ActivityRow } from '../../../main/store/sqlite/activity.ts';
import { ask, type Input, type Output } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { useSession } from '../../state/session.ts';
import { tell } from '../../state/toasts.ts';
import { count, sentence } from '../../words.ts';
import { isSpam } from './fate.ts';

type Action = Input<'POST /api/messages'>['action'];

const NAMES: Readonly<Record<Action, string>> = {
  good: 'Not spam',
  spam: 'Spam',
  allow: 'Always allow',
  block: 'Always block',
};

function account(
  action: Action,
  rows: readonly ActivityRow[],
  results: Output<'POST /api/messages'>['results'],
): string {
  const isGood = action === 'good' || action === 'allow';
  const [moved, learned, noted, failed] = (['moved', 'learned', 'noted', 'failed'] as const).map(
    (effect) => results.filter((result) => result.effect === effect).length,
  );
  const done = new Set(results.filter(({ effect }) => effect !== 'failed').map(({ id }) => id));
  const senders = [...new Set(rows.filter(({ id }) => done.has(id)).map(({ address }) => address))];
  const who = senders.length === 1 ? senders[0] : count(senders.length, 'sender');
  return [
    (action === 'allow' || action === 'block') && done.size > 0 && `Mail from ${who} is now always ${action}ed.`,
    moved && `Moved ${count(moved, 'message')} to ${isGood ? 'the inbox' : 'the junk folder'}.`,
    learned && `Learned ${count(learned, 'message')} as ${isGood ? 'good' : 'spam'}.`,
    noted &&
      `Marked ${count(noted, 'message')} here only: Sluice cannot reach ${noted === 1 ? 'it' : 'them'} to move or learn.`,
    failed && `${count(failed, 'message')} failed. ${sentence(results.find(({ cause }) => cause)?.cause)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

function useAct(): (action: Action, rows: readonly ActivityRow[]) => Promise<void> {
  const { refresh } = useSession();
  return async (action, rows) => {
    const { results, undo } = await ask('POST /api/messages', { action, ids: rows.map(({ id }) => id) });
    const hasFailed = results.some(({ effect }) => effect === 'failed');
    tell(account(action, rows, results), undo ? () => ask('POST /api/undo', { undo }) : undefined, hasFailed);
    refresh();
  };
}

export function Actions({ rows, done }: { rows: readonly ActivityRow[]; done?(): void }): VNode {
  const act = useAct();
  return (
    <div class="row actions">
      {(Object.keys(NAMES) as Action[]).map((action) => (
        <Button key={action} icon={action} act={() => act(action, rows).then(done)}>
          {NAMES[action]}
        </Button>
      ))}
    </div>
  );
}

/** The one action that a row is likely to need. */
export function Correction({ row }: { row: ActivityRow }): VNode {
  const [act, action] = [useAct(), isSpam(row) ? ('good' as const) : ('spam' as const)];
  return (
    <Button look="quiet" label={`${NAMES[action]}: ${row.subject}`} act={() => act(action, [row])}>
      {NAMES[action]}
    </Button>
  );
}

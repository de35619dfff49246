import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { ActivityRow } from '../../../main/store/sqlite/activity.ts';
import { ScorePill } from '../../parts/score.tsx';
import { linkWith } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { dayAndTime, nameIn, when } from '../../words.ts';
import { Correction } from './actions.tsx';
import { fateOf } from './fate.ts';

interface Props {
  readonly rows: readonly ActivityRow[];
  readonly open: number | undefined;
  readonly picked: ReadonlySet<number>;
  pick(ids: ReadonlySet<number>): void;
}

/** The arrow keys go to the same control in the next row. */
function step(event: KeyboardEvent): void {
  const cell = (event.target as HTMLElement).closest('td');
  const row = {
    ArrowDown: cell?.parentElement?.nextElementSibling,
    ArrowUp: cell?.parentElement?.previousElementSibling,
  }[event.key];
  const next = cell && row?.children[cell.cellIndex]?.querySelector<HTMLElement>('a, input, button');
  if (!next) return;
  event.preventDefault();
  next.focus();
}

export function Rows({ rows: all, open, picked, pick }: Props): VNode {
  // New mail waits while the pointer is on a row's button, which would else slip away under the click.
  const [newest, setNewest] = useState(Infinity);
  const rows = all.some(({ id }) => id <= newest) ? all.filter(({ id }) => id <= newest) : all;
  const aim = ({ target }: PointerEvent): void =>
    setNewest((target as HTMLElement).closest('.quick') ? (rows[0]?.id ?? Infinity) : Infinity);
  const showsReader = useSession().user.startsWith('@') && new Set(rows.map(({ user }) => user)).size > 1;
  const anchor = useRef<number | undefined>(undefined);
  const hasAll = rows.every(({ id }) => picked.has(id));

  function toggle(index: number, isRange: boolean): void {
    const from = isRange ? rows.findIndex(({ id }) => id === anchor.current) : -1;
    const range =
      from < 0 ? rows.slice(index, index + 1) : rows.slice(Math.min(from, index), Math.max(from, index) + 1);
    anchor.current = rows[index]?.id;
    const [ids, wasPicked] = [new Set(picked), picked.has(anchor.current ?? 0)];
    for (const { id } of range) ids[wasPicked ? 'delete' : 'add'](id);
    pick(ids);
  }

  return (
    <table class="mail" aria-label="Messages">
      <thead>
        <tr>
          <th scope="col" class="pick">
            <input
              type="checkbox"
              aria-label="Select all"
              checked={hasAll}
              onChange={() => pick(new Set(hasAll ? [] : rows.map(({ id }) => id)))}
            />
            <span class="unseen">Selected</span>
          </th>
          <th scope="col">Message</th>
          {showsReader && (
            <th scope="col" class="reader">
              For
            </th>
          )}
          <th scope="col" class="fate">
            Verdict
          </th>
          <th scope="col" class="number points">
            Score
          </th>
          <th scope="col" class="number time">
            When
          </th>
          <th scope="col" class="quick">
            <span class="unseen">Correct</span>
          </th>
        </tr>
      </thead>
      <tbody onKeyDown={step} onPointerOver={aim} onPointerLeave={() => setNewest(Infinity)}>
        {rows.map((row, index) => {
          const { word, tone } = fateOf(row);
          const subject = row.subject || '(no subject)';
          return (
            <tr key={row.id} class={row.id === open || picked.has(row.id) ? 'chosen' : undefined}>
              <td class="pick">
                <input
                  type="checkbox"
                  aria-label={`Select ${subject}`}
                  checked={picked.has(row.id)}
                  onClick={({ shiftKey }) => toggle(index, shiftKey)}
                />
              </td>
              <td>
                <a id={`message-${row.id}`} href={linkWith({ id: row.id })} aria-current={row.id === open}>
                  <bdi class="author" title={row.author}>
                    {nameIn(row.author) || row.address || '(no sender)'}
                  </bdi>{' '}
                  <bdi>{subject}</bdi>
                </a>
              </td>
              {showsReader && <td class="reader">{row.user}</td>}
              <td class={`fate ${tone}`}>{word}</td>
              <td class="number points">
                {row.score !== null && <ScorePill score={row.score} required={row.required ?? 0} unsure={row.unsure} />}
              </td>
              <td class="number time" title={dayAndTime(row.time)}>
                {when(row.time)}
              </td>
              <td class="quick">
                <Correction row={row} />
              </td>
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}

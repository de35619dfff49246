// One message: where it went, and why.

import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { ask, type Output } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { Facts } from '../../parts/layout.tsx';
import { Await, Notice } from '../../parts/notice.tsx';
import { ScoreChart } from '../../parts/score.tsx';
import { useLoad } from '../../state/load.ts';
import { go, linkWith } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { dayAndTime, sentence, size } from '../../words.ts';
import { Actions } from './actions.tsx';
import { fateOf } from './fate.ts';
import { Preview } from './preview.tsx';

function Body({ message }: { message: Output<'GET /api/message'> }): VNode {
  const { id, label, score, required, hits, unscanned, outcome, detail } = message;
  const held = useLoad(() => ask('GET /api/message/preview', { id }), [label]);
  const { story, tone } = fateOf(message);
  const cause = unscanned ?? (/^(?:stuck|deferred|refused)$/.test(outcome) ? detail : undefined);
  return (
    <>
      <Facts
        of={[
          ['From', <bdi key="from">{message.author || message.sender || 'No sender'}</bdi>],
          ['To', message.recipient ?? message.user],
          ['When', `${dayAndTime(message.time)} · ${size(message.size)}`],
          ['Sent by', message.client],
        ]}
      />
      <Notice tone={tone === 'bad' ? 'warn' : tone}>
        {story} {cause && sentence(cause)}{' '}
        {held.data?.state === 'found' && (
          <strong>
            It is now in <bdi>{held.data.place === 'inbox' ? 'the inbox' : held.data.folder}</bdi>.
          </strong>
        )}
      </Notice>
      <Actions rows={[message]} />
      {score !== null && (
        <>
          <h3>Why</h3>
          <ScoreChart score={score} required={required ?? 0} unsure={message.unsure} hits={hits} />
        </>
      )}
      <h3>Safe preview</h3>
      <Await on={held}>{(found) => <Preview of={found} />}</Await>
    </>
  );
}

export function Detail({ id }: { id: number }): VNode {
  const message = useLoad(() => ask('GET /api/message', { id }), [useSession().revision]);
  const pane = useRef<HTMLElement>(null);
  function close(): void {
    go(linkWith({ id: undefined }));
    // In a narrow window the list shows only once this is gone.
    setTimeout(() => document.getElementById(`message-${id}`)?.focus(), 50);
  }
  useEffect(() => pane.current?.focus({ preventScroll: true }), []);
  return (
    <section
      class="pane"
      ref={pane}
      tabIndex={-1}
      aria-label="Message"
      onKeyDown={({ key }) => key === 'Escape' && close()}
    >
      <header>
        <h2>
          <bdi>{message.data ? message.data.subject || '(no subject)' : 'Message'}</bdi>
        </h2>
        <Button look="quiet" icon="close" label="Close" act={close} />
      </header>
      <Await on={message}>{(data) => <Body message={data} />}</Await>
    </section>
  );
}

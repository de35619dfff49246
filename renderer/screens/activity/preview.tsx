// A message as text. Nothing of it becomes markup, a link or a request.

import type { ComponentChildren, VNode } from 'preact';
import type { Output } from '../../api.ts';
import { count, size } from '../../words.ts';

const AWAY = {
  gone: 'It is not in the inbox or the junk folder now, and the history holds no copy of it.',
  'out of reach': 'The history holds no copy of it, and this mailbox cannot be opened from here.',
};

function More({ name, children }: { name: string; children: ComponentChildren }): VNode {
  return (
    <details>
      <summary>{name}</summary>
      {children}
    </details>
  );
}

export function Preview({ of }: { of: Output<'GET /api/message/preview'> }): VNode {
  if (of.state !== 'found') return <p class="hint">{AWAY[of.state]}</p>;
  const { text, hidden, links, images, attachments, header } = of.preview;
  return (
    <>
      <p class="hint">
        Text only; the sender cannot tell that you looked.{images > 0 && ` ${count(images, 'picture')} left out.`}
      </p>
      {links.length > 0 && (
        <More name={links.length === 1 ? 'Where its link leads' : `Where its ${links.length} links lead`}>
          <ul class="plain-list">
            {links.map(({ text, host, target }) => (
              <li key={target}>
                <bdi>{text || '(no text)'}</bdi> → <strong>{host}</strong>
                <bdi class="detail">{target}</bdi>
              </li>
            ))}
          </ul>
        </More>
      )}
      {attachments.length > 0 && (
        <More name={count(attachments.length, 'attachment')}>
          <ul class="plain-list">
            {attachments.map((file) => (
              <li>
                <bdi>{file.name.replace(/\p{Bidi_Control}/gu, '')}</bdi> <span class="hint">{size(file.size)}</span>
              </li>
            ))}
          </ul>
        </More>
      )}
      {hidden.trim() && (
        <More name="Text that the sender hid">
          <pre class="letter">{hidden.trim()}</pre>
        </More>
      )}
      <More name="Header">
        <pre class="letter code">{header}</pre>
      </More>
      <pre class="letter" dir="auto">
        {text.trim() || '(no text)'}
      </pre>
    </>
  );
}

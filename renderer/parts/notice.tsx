// What stands in the place of content: news, nothing yet, or a failure.

import type { ComponentChildren, VNode } from 'preact';
import { AWAY } from '../api.ts';
import type { Loaded } from '../state/load.ts';
import { Button } from './button.tsx';

export type Tone = 'good' | 'bad' | 'warn' | 'plain';

interface NoticeProps {
  readonly tone?: Tone;
  readonly action?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Notice({ tone = 'plain', action, children }: NoticeProps): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      <p>{children}</p>
      {action}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <p class="strong">{title}</p>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** Old data stays in view below a failure. That the service is away is said once, at the top of the page. */
export function Await<T>({ on, children }: { on: Loaded<T>; children(data: T): ComponentChildren }): VNode {
  const hasFailed = on.error !== undefined && on.error !== AWAY;
  return (
    <>
      {hasFailed && (
        <Notice tone="bad" action={<Button act={on.reload}>Try again</Button>}>
          {on.error}
        </Notice>
      )}
      {on.data !== undefined
        ? children(on.data)
        : !hasFailed && <p class="loading">{on.error ? 'Waiting for Sluice to answer…' : 'Loading…'}</p>}
    </>
  );
}

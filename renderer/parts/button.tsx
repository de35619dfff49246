import type { ComponentChildren, VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { base64Of } from '../files.ts';
import { useTask } from '../state/load.ts';
import { tell } from '../state/toasts.ts';
import { Icon, type IconName } from './icon.tsx';

interface Props {
  readonly look?: 'main' | 'quiet' | 'danger';
  readonly icon?: IconName;
  /** Its name, where the text alone does not say enough. */
  readonly label?: string;
  readonly children?: ComponentChildren;
}

/** While `act` runs the button waits, and keeps the focus; a failure becomes a toast. */
export function Button({ look, icon, label, children, act }: Props & { act(): unknown }): VNode {
  const task = useTask();
  return (
    <button
      type="button"
      class={`button ${look ?? ''}`}
      aria-label={label}
      title={children ? undefined : label}
      aria-busy={task.busy}
      onClick={() => task.run(act)}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function Submit({ busy, children }: { busy: boolean; children: ComponentChildren }): VNode {
  return (
    <button type="submit" class="button main" aria-busy={busy}>
      {children}
    </button>
  );
}

/** `take` gets the file in base64. */
export function FileButton({ children, take }: Props & { take(file: string, name: string): unknown }): VNode {
  const [task, input] = [useTask(), useRef<HTMLInputElement>(null)];
  function chosen({ currentTarget }: { currentTarget: HTMLInputElement }): void {
    const file = currentTarget.files?.[0];
    if (file) void task.run(async () => take(await base64Of(file), file.name));
    // So that the same file can be chosen again.
    currentTarget.value = '';
  }
  return (
    <>
      <button type="button" class="button" aria-busy={task.busy} onClick={() => input.current?.click()}>
        <Icon name="up" />
        {children}
      </button>
      <input ref={input} type="file" hidden onChange={chosen} />
    </>
  );
}

export function CopyButton({ text, what }: { text: string; what: string }): VNode {
  async function copy(): Promise<void> {
    await navigator.clipboard.writeText(text);
    tell('Copied.');
  }
  return <Button look="quiet" icon="copy" label={`Copy ${what}`} act={copy} />;
}

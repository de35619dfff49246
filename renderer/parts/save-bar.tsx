import type { ComponentChildren, VNode } from 'preact';
import type { StoredText } from '../state/stored-text.ts';
import { tell } from '../state/toasts.ts';
import { Button } from './button.tsx';

interface Props {
  readonly of: StoredText;
  readonly children?: ComponentChildren;
  saved(): void;
}

export function SaveBar({ of, children, saved }: Props): VNode | null {
  async function save(): Promise<void> {
    if (!(await of.save())) return;
    tell('Saved. It applies from the next message.');
    saved();
  }
  if (!of.isChanged) return null;
  return (
    <section class="save-bar" aria-label="Unsaved changes">
      <p role="status">
        {of.wasMerged ? (
          <strong>
            Not saved yet: someone else saved first. Their changes are now in with yours. Check, and save again.{' '}
          </strong>
        ) : (
          <strong>Not saved yet. </strong>
        )}
        {children}
      </p>
      <div class="row">
        <Button act={of.discard}>Discard</Button>
        <Button look="main" act={save}>
          Save
        </Button>
      </div>
    </section>
  );
}

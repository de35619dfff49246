import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Button } from './button.tsx';

interface Props {
  readonly title: string;
  readonly children: ComponentChildren;
}

/** Modal for as long as it is rendered. The focus then goes back to where it was. */
function Dialog({ title, children, close }: Props & { close(): void }): VNode {
  const [id, dialog] = [useId(), useRef<HTMLDialogElement>(null)];
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    return () => void setTimeout(() => opener?.focus());
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={close}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

/** For what cannot be undone. `title` is the question. */
export function SureButton({ title, children, name, act }: Props & { name: string; act(): unknown }): VNode {
  const [isOpen, setOpen] = useState(false);
  async function confirm(): Promise<void> {
    setOpen(false);
    await act();
  }
  return (
    <>
      <Button label={title.replace(/\?$/, '')} act={() => setOpen(true)}>
        {name}
      </Button>
      {isOpen && (
        <Dialog title={title} close={() => setOpen(false)}>
          <p>{children}</p>
          <div class="row">
            <Button act={() => setOpen(false)}>Cancel</Button>
            <Button look="danger" act={confirm}>
              {name}
            </Button>
          </div>
        </Dialog>
      )}
    </>
  );
}

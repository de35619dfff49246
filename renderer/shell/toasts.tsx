import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Button } from '../parts/button.tsx';
import { useSession } from '../state/session.ts';
import { showToastsWith, type Toast, tell, warn } from '../state/toasts.ts';

const SHOWN_MS = 5000;

/** A failure, and what can be undone, stay until the next toast or until they are closed. */
export function Toasts(): VNode {
  const { refresh } = useSession();
  const [toast, setToast] = useState<Toast | undefined>(undefined);
  async function undo(): Promise<void> {
    await toast?.undo?.();
    tell('Undone.');
    refresh();
  }
  useEffect(() => showToastsWith(setToast), []);
  useEffect(() => {
    function pressed(event: KeyboardEvent): void {
      const { target } = event;
      const isTyping =
        target instanceof Element && target.matches(':read-write') && !target.matches(':placeholder-shown');
      if (event.key !== 'z' || !(event.ctrlKey || event.metaKey) || event.repeat || isTyping || !toast?.undo) return;
      event.preventDefault();
      setToast(undefined);
      undo().catch(warn);
    }
    const timer = toast && !toast.undo && !toast.isBad ? setTimeout(() => setToast(undefined), SHOWN_MS) : undefined;
    addEventListener('keydown', pressed);
    return () => {
      clearTimeout(timer);
      removeEventListener('keydown', pressed);
    };
  }, [toast]);
  return (
    <section class="toasts" aria-label="What just happened" aria-live="polite">
      {toast && (
        <div class={`toast ${toast.isBad ? 'bad' : ''}`}>
          <p>{toast.text}</p>
          {toast.undo && <Button act={undo}>Undo</Button>}
          <Button look="quiet" icon="close" label="Dismiss" act={() => setToast(undefined)} />
        </div>
      )}
    </section>
  );
}

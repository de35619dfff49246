import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { base64Of } from '../files.ts';
import { useTask } from '../state/load.ts';
import { FileButton } from './button.tsx';
import { Notice } from './notice.tsx';

interface Props {
  readonly button: string;
  readonly children: ComponentChildren;
  take(file: string, name: string): unknown;
}

export function DropZone({ button, children, take }: Props): VNode {
  const [isOver, setOver] = useState(false);
  const task = useTask('inline');
  function hover(event: DragEvent): void {
    event.preventDefault();
    setOver(event.type === 'dragover');
    const file = event.type === 'drop' && event.dataTransfer?.files[0];
    if (file) void task.run(async () => take(await base64Of(file), file.name));
  }
  return (
    <>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the button inside does the same by keyboard. */}
      <div class={`drop ${isOver ? 'over' : ''}`} onDragOver={hover} onDragLeave={hover} onDrop={hover}>
        <p>{children}</p>
        <FileButton take={(file, name) => task.run(() => take(file, name))}>{button}</FileButton>
      </div>
      {task.error && <Notice tone="bad">{task.error}</Notice>}
    </>
  );
}

import type { VNode } from 'preact';
import { ask } from '../../api.ts';
import { Await } from '../../parts/notice.tsx';
import { SaveBar } from '../../parts/save-bar.tsx';
import { TextEditor } from '../../parts/text-editor.tsx';
import { useLoad, useSettled } from '../../state/load.ts';
import { useSession } from '../../state/session.ts';
import { type Shelf, useStoredText } from '../../state/stored-text.ts';

const unsaved = new Map<string, string>();
/** Not the browser's storage, since the file may hold passwords. */
const IN_MEMORY: Shelf = {
  getItem: (key) => unsaved.get(key) ?? null,
  setItem: (key, text) => unsaved.set(key, text),
  removeItem: (key) => unsaved.delete(key),
};

export function SiteFile(): VNode {
  const { refresh } = useSession();
  const file = useStoredText(
    () => ask('GET /api/site', {}),
    (stored) => ask('PUT /api/site', stored),
    IN_MEMORY,
    'sluice.cf',
  );
  const text = useSettled(file.text, 250);
  const table = useLoad(() => ask('GET /api/settings', {}), []);
  const read = useLoad(() => ask('POST /api/site/draft', { text }), [text]);
  const reload = (): void => void [file.refresh(), table.reload()];
  return (
    <>
      <p class="hint">
        <code>sluice.cf</code> sets up the service. It is applied as you save, unless it has new faults. Changes to{' '}
        <code>listen</code> wait for the next start.
      </p>
      <Await on={{ data: file.saved && table.data, error: file.error ?? table.error, reload }}>
        {({ settings }) => (
          <TextEditor
            label="sluice.cf"
            example="# One setting on each line. Start typing to see them."
            text={file.text}
            problems={read.data?.problems}
            settings={settings}
            set={file.set}
          />
        )}
      </Await>
      <SaveBar of={file} saved={refresh} />
    </>
  );
}

// Where a mailbox's unsure mail goes.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { Field, Form } from '../../parts/form.tsx';
import { tell } from '../../state/toasts.ts';

export const USUAL_FOLDER = 'Unsure';

interface Props {
  readonly user: string;
  readonly folder: string | undefined;
  changed(): void;
}

export function UnsureFolder({ user, folder, changed }: Props): VNode {
  const [typed, setTyped] = useState(folder ?? USUAL_FOLDER);
  async function choose(unsure: string): Promise<void> {
    await ask('PATCH /api/accounts', { user, unsure });
    tell(unsure ? `New unsure mail goes to ${unsure}.` : 'New unsure mail stays in the inbox.');
    changed();
  }
  return (
    <details>
      <summary>{folder ? `Unsure mail goes to the folder ${folder}` : 'Unsure mail stays in the inbox'}</summary>
      <div class="stack">
        <p class="hint">
          In the inbox it has the keyword “unsure”, which Thunderbird colours once you make a tag named Unsure. From a
          folder, move each message to the inbox or to Junk, and Sluice learns.
        </p>
        <Form
          isInline
          button="Use this folder"
          submit={() => choose(typed.trim())}
          others={folder && <Button act={() => choose('')}>Leave it in the inbox</Button>}
        >
          <Field label="Folder for unsure mail" isBare required value={typed} set={setTyped} />
        </Form>
      </div>
    </details>
  );
}

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask } from '../../api.ts';
import { DropZone } from '../../parts/drop-zone.tsx';
import { Card } from '../../parts/layout.tsx';
import { Await, Badge } from '../../parts/notice.tsx';
import { ScoreChart } from '../../parts/score.tsx';
import { useDraft } from '../../state/draft.ts';
import { useLoad } from '../../state/load.ts';
import { useSession } from '../../state/session.ts';

function Result({ file }: { file: string }): VNode {
  const [{ user }, draft] = [useSession(), useDraft()];
  const result = useLoad(
    () => ask('POST /api/rules/test', { user, file, text: draft.saved && draft.text }),
    [draft.text],
  );
  return (
    <Await on={result}>
      {({ summary, verdict }) => (
        <Card
          title={summary.subject || '(no subject)'}
          hint={<bdi>{summary.author}</bdi>}
          actions={
            verdict.unsure ? (
              <Badge tone="warn">Unsure</Badge>
            ) : (
              <Badge tone={verdict.spam ? 'bad' : 'good'}>{verdict.spam ? 'Spam' : 'Good'}</Badge>
            )
          }
        >
          <ScoreChart {...verdict} />
        </Card>
      )}
    </Await>
  );
}

export function Trial(): VNode {
  const [files, setFiles] = useState({ serial: 0, last: '' });
  return (
    <>
      <DropZone button="Choose a message" take={(last) => setFiles({ serial: files.serial + 1, last })}>
        Drop an .eml file here to see how it scores, with your unsaved changes too. Nothing is kept or learned.
      </DropZone>
      {files.serial > 0 && <Result key={files.serial} file={files.last} />}
    </>
  );
}

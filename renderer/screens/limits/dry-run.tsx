import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask, type Output } from '../../api.ts';
import { DropZone } from '../../parts/drop-zone.tsx';
import { Card } from '../../parts/layout.tsx';
import { Notice } from '../../parts/notice.tsx';
import { useSession } from '../../state/session.ts';
import { count, whole } from '../../words.ts';

type Report = Output<'POST /api/limits/try'>;

function verdictOn({ cap, over, count, new: fresh }: Report): string {
  if (cap === null) return 'There is no cap, so it fits.';
  return over > 0
    ? `That is ${whole(over)} over the cap of ${whole(cap)}.`
    : `It fits: ${whole(count + fresh)} of ${whole(cap)}.`;
}

export function DryRun(): VNode {
  const { user } = useSession();
  const [report, setReport] = useState<Report | undefined>(undefined);
  async function take(file: string): Promise<void> {
    setReport(undefined);
    setReport(await ask('POST /api/limits/try', { user, file }));
  }
  return (
    <Card
      title="Would a mailing fit?"
      hint={user.startsWith('@') ? 'Choose a person first, to count those they have written to.' : undefined}
    >
      <DropZone button="Choose a contact list" take={take}>
        Drop a CSV, vCard or text file here. Nothing is sent or counted.
      </DropZone>
      {report && (
        <Notice tone={report.over > 0 ? 'warn' : 'good'}>
          {count(report.addresses, 'address', 'addresses')}, {whole(report.new)} new. {verdictOn(report)}
          {report.skipped > 0 && ` ${count(report.skipped, 'entry', 'entries')} could not be read.`}
        </Notice>
      )}
    </Card>
  );
}

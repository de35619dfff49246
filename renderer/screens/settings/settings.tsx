import type { VNode } from 'preact';
import { Heading, Tabs } from '../../parts/layout.tsx';
import { linkTo, type Place } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { Accounts } from './accounts.tsx';
import { ClientSettings } from './client-settings.tsx';
import { Health } from './health.tsx';
import { Learner } from './learner.tsx';
import { People } from './people.tsx';
import { SiteFile } from './site-file.tsx';

export function Settings({ query }: Place): VNode {
  const { role, version } = useSession();
  const tabs = {
    '': role === 'user' ? 'Mailbox' : 'Mailboxes and health',
    ...(role !== 'user' && { people: 'People' }),
    ...(role === 'owner' && { file: 'Settings file' }),
  };
  const tab = Object.keys(tabs).find((one) => one === query.tab) ?? '';
  return (
    <div class="page">
      <Heading title="Settings" actions={<span class="hint">Sluice {version}</span>} />
      {role !== 'user' && (
        <Tabs
          label="Views"
          tabs={Object.entries(tabs).map(([one, name]) => ({
            name,
            link: linkTo('settings', { tab: one }),
            isCurrent: one === tab,
          }))}
        />
      )}
      {tab === 'people' && <People />}
      {tab === 'file' && <SiteFile />}
      {tab === '' && (
        <div class="split">
          <div class="stack">
            <Accounts />
            {role !== 'user' && <Health />}
          </div>
          <div class="stack">
            <Learner />
            <ClientSettings />
          </div>
        </div>
      )}
    </div>
  );
}

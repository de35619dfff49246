import type { VNode } from 'preact';
import { ask, type Output } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { SureButton } from '../../parts/dialog.tsx';
import { Card } from '../../parts/layout.tsx';
import { Await, Badge, Empty, type Tone } from '../../parts/notice.tsx';
import { useLoad } from '../../state/load.ts';
import { linkTo } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { EVERYONE, sentence } from '../../words.ts';
import { UnsureFolder } from './unsure-folder.tsx';

type Account = Output<'GET /api/accounts'>['accounts'][number];

const EVERY_MS = 2000;
const STATES: Readonly<Record<NonNullable<Account['state']> | 'off', [string, Tone, string?]>> = {
  connecting: ['Connecting', 'plain'],
  watching: ['Watching', 'good'],
  retrying: [
    'Cannot connect',
    'bad',
    'Mail waits on the server, and is filtered once Sluice gets through. Check the network and that server.',
  ],
  'sign-in': [
    'Needs signing in',
    'bad',
    'The server no longer takes the stored password. Mail arrives unfiltered until you sign in again.',
  ],
  off: ['Not watched', 'plain', 'Spam is moved only for mail programs that connect through Sluice.'],
};

function Mailbox({ account, changed }: { account: Account; changed(): void }): VNode {
  const { role, name } = useSession();
  const { address: user, imap, watch, state = 'connecting', detail } = account;
  const [word, tone, advice] = STATES[watch ? state : 'off'];
  const mayOpen = role === 'owner' || name === user;
  return (
    <li>
      <div class="row spread">
        <p>
          <strong>{user}</strong> <span class="hint">on {imap.host}</span>
        </p>
        <Badge tone={tone}>{word}</Badge>
      </div>
      {tone === 'bad' && detail && <p>{sentence(detail)}</p>}
      {advice && <p class="hint">{advice}</p>}
      <div class="row">
        {mayOpen && (
          <a
            class={`button ${state === 'sign-in' ? 'main' : ''}`}
            href={linkTo('welcome', { account: user, again: Number(state === 'sign-in') })}
          >
            {state === 'sign-in' ? 'Sign in again' : 'Look through the inbox'}
          </a>
        )}
        <Button act={() => ask('PATCH /api/accounts', { user, watch: !watch }).then(changed)}>
          {watch ? 'Stop watching' : 'Start watching'}
        </Button>
        <SureButton
          name="Remove"
          title={`Remove ${user}?`}
          act={() => ask('DELETE /api/accounts', { user }).then(changed)}
        >
          Sluice forgets the password and stops watching. The mail, the history and what was learned all stay.
        </SureButton>
      </div>
      {mayOpen && <UnsureFolder user={user} folder={account.unsure} changed={changed} />}
    </li>
  );
}

export function Accounts(): VNode {
  const { role, revision, refresh } = useSession();
  const all = useLoad(
    () => ask('GET /api/accounts', { user: role === 'user' ? undefined : EVERYONE }),
    [revision],
    EVERY_MS,
  );
  const add = (
    <a class="button" href={linkTo('welcome')}>
      {role === 'owner' ? 'Add a mailbox' : 'Watch my mailbox'}
    </a>
  );
  return (
    <Card title="Mailboxes" actions={(role !== 'user' || all.data?.accounts.length === 0) && add}>
      <Await on={all}>
        {({ accounts }) =>
          accounts.length === 0 ? (
            <Empty title="No mailbox is watched">
              Sluice can watch an inbox and move its spam, with no change to any mail program.
            </Empty>
          ) : (
            <ul class="items">
              {accounts.map((account) => (
                <Mailbox key={account.address} account={account} changed={refresh} />
              ))}
            </ul>
          )
        }
      </Await>
    </Card>
  );
}

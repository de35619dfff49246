// Beside the navigation: whose mail is shown, and whether Sluice is at work.

import type { VNode } from 'preact';
import { ask, token } from '../api.ts';
import { Button } from '../parts/button.tsx';
import { Select } from '../parts/form.tsx';
import { useLoad } from '../state/load.ts';
import { go, linkWith } from '../state/place.ts';
import { useSession } from '../state/session.ts';
import { EVERYONE, whom } from '../words.ts';

const PEOPLE_EVERY_MS = 60_000;

export function Whose(): VNode | null {
  const { role, user, name, status, choose } = useSession();
  const { data } = useLoad(
    () => (role === 'user' ? undefined : ask('GET /api/people', {})),
    [role, status.accounts.join(), status.revision === '0 0'],
    PEOPLE_EVERY_MS,
  );
  if (role === 'user') return <p class="whose">{name}</p>;
  const people = data?.people.map((person) => person.name) ?? [];
  const domains = people.length > 1 ? people.flatMap((person) => /@[^@]+$/.exec(person)?.[0] ?? []).sort() : [];
  const names = new Set([EVERYONE, ...(data?.domains ?? []), ...domains, ...people, user]);
  function set(other: string): void {
    go(linkWith({ id: undefined, before: undefined }), 'replace');
    choose(other);
  }
  return names.size === 1 ? null : (
    <div class="whose">
      <Select
        label="Whose mail and preferences"
        value={user}
        options={Object.fromEntries([...names].map((one) => [one, whom(one)]))}
        set={set}
      />
    </div>
  );
}

async function signOut(): Promise<void> {
  await ask('DELETE /api/session', {}).catch(() => {});
  sessionStorage.clear();
  token.set(null);
}

export function Standing({ isAway }: { isAway: boolean }): VNode {
  const { role, isOffice, status, refresh } = useSession();
  const [tone, text] = isAway
    ? ['bad', 'Not answering']
    : status.paused
      ? ['warn', 'Paused']
      : status.down.length > 0
        ? ['warn', 'Needs attention']
        : ['good', 'Running'];
  return (
    <div class="standing">
      <p>
        <i class={`dot ${tone}`} /> {text}
      </p>
      {role !== 'user' && !isAway && (
        <Button look="quiet" act={() => ask('PUT /api/pause', { paused: !status.paused }).then(refresh)}>
          {status.paused ? 'Resume' : 'Pause'}
        </Button>
      )}
      {(role !== 'owner' || isOffice) && (
        <Button look="quiet" act={signOut}>
          Sign out
        </Button>
      )}
    </div>
  );
}

// Keeps the session up to date, and decides whose mail is shown.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask, type Output } from '../api.ts';
import { Await } from '../parts/notice.tsx';
import { useLoad } from '../state/load.ts';
import { SessionContext } from '../state/session.ts';
import { EVERYONE } from '../words.ts';
import { Frame } from './frame.tsx';
import { Toasts } from './toasts.tsx';

const POLL_MS = 1000;

interface Known {
  readonly session: Output<'GET /api/session'>;
  readonly status: Output<'GET /api/status'>;
}

/** Someone who runs Sluice for one mailbox should never have to think about layers. */
function usualUser({ session, status: { accounts } }: Known): string {
  return session.name ?? (accounts.length === 1 && !session.isOffice ? accounts[0] : undefined) ?? EVERYONE;
}

export function SignedIn(): VNode {
  const [chosen, setChosen] = useState(sessionStorage.getItem('user'));
  const [refreshes, setRefreshes] = useState(0);
  const session = useLoad(() => ask('GET /api/session', {}), [refreshes], 10 * POLL_MS);
  const status = useLoad(() => ask('GET /api/status', {}), [refreshes], POLL_MS);
  const known = session.data && status.data && { session: session.data, status: status.data };
  const refresh = (): void => setRefreshes((count) => count + 1);
  if (!known) {
    return (
      <main class="alone">
        <h1 class="unseen">Sluice</h1>
        <Await on={{ data: undefined, error: session.error ?? status.error, reload: refresh }}>{() => null}</Await>
      </main>
    );
  }
  function choose(user: string): void {
    sessionStorage.setItem('user', user);
    setChosen(user);
  }
  const user = (known.session.role !== 'user' && chosen) || usualUser(known);
  const revision = `${known.status.revision} ${refreshes}`;
  return (
    <SessionContext.Provider
      value={{ ...known.session, status: known.status, user, isChosen: user === chosen, revision, refresh, choose }}
    >
      <Frame failure={status.error} />
      <Toasts />
    </SessionContext.Provider>
  );
}

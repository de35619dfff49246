// The navigation, and the screen that the address names.

import type { FunctionComponent, VNode } from 'preact';
import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import { ask } from '../api.ts';
import icon from '../icon.svg';
import { Button } from '../parts/button.tsx';
import { Icon, type IconName } from '../parts/icon.tsx';
import { Notice } from '../parts/notice.tsx';
import { Activity } from '../screens/activity/activity.tsx';
import { Limits } from '../screens/limits/limits.tsx';
import { Lists } from '../screens/lists/lists.tsx';
import { Prefs } from '../screens/prefs/prefs.tsx';
import { Reports } from '../screens/reports.tsx';
import { Rules } from '../screens/rules/rules.tsx';
import { Settings } from '../screens/settings/settings.tsx';
import { Welcome } from '../screens/welcome/welcome.tsx';
import { DraftContext, useNewDraft } from '../state/draft.ts';
import { go, linkTo, type Place, usePlace } from '../state/place.ts';
import { useSession } from '../state/session.ts';
import { sentence } from '../words.ts';
import { Standing, Whose } from './side.tsx';

const SCREENS = new Map<string, { name: string; Screen: FunctionComponent<Place> }>([
  ['activity', { name: 'Activity', Screen: Activity }],
  ['lists', { name: 'Lists', Screen: Lists }],
  ['prefs', { name: 'Preferences', Screen: Prefs }],
  ['rules', { name: 'Rules', Screen: Rules }],
  ['limits', { name: 'Limits', Screen: Limits }],
  ['reports', { name: 'Reports', Screen: Reports }],
  ['settings', { name: 'Settings', Screen: Settings }],
]);

function Guarded(place: Place): VNode | null {
  const [error, retry] = useErrorBoundary();
  const Screen = SCREENS.get(place.screen)?.Screen;
  if (!error) return Screen ? <Screen {...place} /> : null;
  return (
    <Notice tone="bad" action={<Button act={retry}>Try again</Button>}>
      This page has a fault; mail is still filtered. {sentence(error)}
    </Notice>
  );
}

function WithDraft(place: Place): VNode {
  const draft = useNewDraft(useSession().user);
  return (
    <DraftContext.Provider value={draft}>
      {draft.isChanged && !/^(?:prefs|rules)$/.test(place.screen) && (
        <Notice tone="warn" action={<a href={linkTo('prefs')}>Look at them</a>}>
          Your changes to the preferences are not saved yet.
        </Notice>
      )}
      <Guarded key={place.screen} {...place} />
    </DraftContext.Provider>
  );
}

function Banners({ failure, screen }: { failure: string | undefined; screen: string }): VNode {
  const { status, role, refresh } = useSession();
  const resume = <Button act={() => ask('PUT /api/pause', { paused: false }).then(refresh)}>Resume</Button>;
  if (failure) return <Notice tone="bad">{failure} This page carries on when it is back.</Notice>;
  return (
    <>
      {status.paused && (
        <Notice tone="warn" action={role !== 'user' && resume}>
          Sluice is paused: spam stays in the inbox.
        </Notice>
      )}
      {status.down.length > 0 && screen !== 'settings' && (
        <Notice tone="warn" action={<a href={linkTo('settings')}>See what to do</a>}>
          Sluice cannot reach {status.down.join(', ')}.
        </Notice>
      )}
    </>
  );
}

export function Frame({ failure }: { failure: string | undefined }): VNode {
  const { user, role, isOffice, status } = useSession();
  const [place, main] = [usePlace(), useRef<HTMLElement>(null)];
  useEffect(() => {
    if (SCREENS.has(place.screen) || place.screen === 'welcome' || !/^(?:#\/|$)/.test(location.hash)) return;
    const isNew = role === 'owner' && !isOffice && status.accounts.length === 0 && status.revision === '0 0';
    go(linkTo(isNew ? 'welcome' : 'activity'), 'replace');
  }, [place]);
  useEffect(() => scrollTo(0, 0), [place.screen]);

  if (place.screen === 'welcome') return <Welcome key={place.query.account} {...place} />;
  return (
    <div class="frame">
      <header class="side">
        <button type="button" class="button skip" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <p class="brand">
          <img src={icon} alt="" width={26} height={26} /> Sluice
        </p>
        <Whose />
        <nav aria-label="Screens">
          {[...SCREENS].map(([screen, { name }]) => (
            <a key={screen} href={linkTo(screen)} aria-current={screen === place.screen ? 'page' : undefined}>
              <Icon name={screen as IconName} />
              <span>{name}</span>
            </a>
          ))}
        </nav>
        <Standing isAway={failure !== undefined} />
      </header>
      <main ref={main} tabIndex={-1}>
        <Banners failure={failure} screen={place.screen} />
        <WithDraft key={user} {...place} />
      </main>
    </div>
  );
}

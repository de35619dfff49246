// From an address to a filtered inbox. The step is in the page's address, so that a reload goes on from there.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import icon from '../../icon.svg';
import { Heading } from '../../parts/layout.tsx';
import { linkTo, type Place } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { count } from '../../words.ts';
import { ClientSettings } from '../settings/client-settings.tsx';
import { Connect } from './connect.tsx';
import { Review } from './review.tsx';

const STEPS = ['Sign in', 'Check', 'Done'];

export function Welcome({ query }: Place): VNode {
  const { status } = useSession();
  const [moved, setMoved] = useState<number | undefined>(undefined);
  const { account, again } = query;
  const step = !account || again ? 0 : moved === undefined ? 1 : 2;
  return (
    <main class="welcome">
      <div class="row spread">
        <p class="brand">
          <img src={icon} alt="" width={26} height={26} /> Sluice
        </p>
        <ol class="steps" aria-label="Steps">
          {STEPS.map((name, index) => (
            <li key={name} aria-current={index === step ? 'step' : undefined}>
              {name}
            </li>
          ))}
        </ol>
      </div>
      <div class="card">
        {step === 0 && <Connect known={account} />}
        {step === 1 && account && <Review user={account} done={setMoved} />}
        {step === 2 && (
          <>
            <Heading
              title="Your inbox is filtered"
              hint={`${moved ? `Moved ${count(moved, 'message')} to the junk folder. ` : ''}New spam goes to the junk folder for as long as Sluice runs, on your phone too.`}
            />
            <p>If it gets one wrong, move the message in any mail program, and it learns. Sluice never deletes mail.</p>
            <div>
              <a class="button main" href={linkTo('activity')} ref={(link) => link?.focus()}>
                See the activity
              </a>
            </div>
          </>
        )}
      </div>
      {step === 2 ? (
        <ClientSettings />
      ) : (
        <p class="hint">
          <a href={linkTo('settings')}>{status.accounts.length > 0 ? 'Back to the settings' : 'Skip this'}</a>
          {step === 0 && status.accounts.length === 0 && ' to use Sluice as a proxy or gateway, or to look around.'}
        </p>
      )}
    </main>
  );
}

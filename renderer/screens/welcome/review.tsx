// Watches Sluice learn from a mailbox, and shows what it would move before anything does.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask, type Output, Refused } from '../../api.ts';
import { Button, FileButton } from '../../parts/button.tsx';
import { Heading } from '../../parts/layout.tsx';
import { Await, Notice } from '../../parts/notice.tsx';
import { ScorePill } from '../../parts/score.tsx';
import { useLoad } from '../../state/load.ts';
import { linkTo } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { tell } from '../../state/toasts.ts';
import { count, nameIn, sentence, whole } from '../../words.ts';
import { withImported } from '../prefs/import.ts';
import { USUAL_FOLDER } from '../settings/unsure-folder.tsx';

type State = Output<'GET /api/accounts/review'>;

const EVERY_MS = 400;

interface Props {
  readonly user: string;
  done(moved: number): void;
}

async function stateOf(user: string): Promise<State> {
  return ask('GET /api/accounts/review', { user }).catch(async (error: unknown) => {
    if (!(error instanceof Refused && error.status === 404)) throw error;
    await ask('POST /api/accounts/review', { user });
    return ask('GET /api/accounts/review', { user });
  });
}

function lessonsOf({ learned: { inbox, junk, sent, filed, inboxSpam } }: State): string {
  if (inbox + junk + sent + filed + inboxSpam === 0) return '';
  return `It has learned from ${count(inbox + sent + filed, 'good message')} and ${whole(junk + inboxSpam)} spam.`;
}

function Suspects({ user, done, state, again }: Props & { state: State; again(): Promise<void> }): VNode {
  const { refresh } = useSession();
  const [kept, setKept] = useState<readonly number[]>([]);
  const [wantsFolder, setWantsFolder] = useState(false);
  const account = useLoad(() => ask('GET /api/accounts', { user }), []).data?.accounts[0];
  const { suspects, total } = state;
  const moving = suspects.length - kept.length;
  async function settle(): Promise<void> {
    if (wantsFolder) await ask('PATCH /api/accounts', { user, unsure: USUAL_FOLDER });
    const { moved } = await ask('POST /api/accounts/review/settle', { user, keep: [...kept] });
    refresh();
    done(moved);
  }
  async function take(file: string): Promise<void> {
    const saved = await ask('GET /api/prefs', { user });
    const { text, problems } = await ask('POST /api/prefs/draft', { user, text: await withImported(saved.text, file) });
    await ask('PUT /api/prefs', { user, text, revision: saved.revision });
    const faults = problems.filter(({ severity }) => severity === 'error').length;
    tell(`Imported. ${faults > 0 ? `${count(faults, 'line is', 'lines are')} skipped; Preferences says why.` : ''}`);
    await again();
  }
  return (
    <>
      <Heading
        title={
          suspects.length > 0 ? `Sluice would move ${count(suspects.length, 'message')}` : 'No spam in your inbox now'
        }
        hint={`${lessonsOf(state)} It looked at your ${total === 1 ? 'one message' : total ? `newest ${whole(total)} messages` : 'empty inbox'}. Nothing has moved.`}
      />
      {suspects.length > 0 && <p>Untick any that is not spam, and Sluice learns from that.</p>}
      <ul class="suspects">
        {suspects.map(({ uid, author, subject, score, required, reasons }) => (
          <li key={uid}>
            <label>
              <input
                type="checkbox"
                checked={!kept.includes(uid)}
                onChange={() => setKept(kept.includes(uid) ? kept.filter((other) => other !== uid) : [...kept, uid])}
              />
              <span>
                <bdi class="author">{nameIn(author)}</bdi> <bdi>{subject || '(no subject)'}</bdi>
                <span class="hint">{reasons.join(' · ')}</span>
              </span>
              <ScorePill score={score} required={required} />
            </label>
          </li>
        ))}
      </ul>
      {!account?.unsure && (
        <label class="offer">
          <input type="checkbox" checked={wantsFolder} onChange={() => setWantsFolder(!wantsFolder)} />
          <span>
            Put new mail that Sluice is unsure of in a folder named {USUAL_FOLDER}
            <span class="hint">Otherwise it stays in the inbox, with a tag. You can change this in Settings.</span>
          </span>
        </label>
      )}
      <div>
        <Button look="main" act={settle}>
          {moving > 0 ? `Move ${whole(moving)} and start filtering` : 'Start filtering'}
        </Button>
      </div>
      <div class="row spread aside">
        <span class="hint">Coming from SpamAssassin? Bring your settings and lists.</span>
        <FileButton take={take}>Import user_prefs</FileButton>
      </div>
    </>
  );
}

export function Review({ user, done }: Props): VNode {
  const [isOver, setOver] = useState(false);
  const [round, setRound] = useState(0);
  async function load(): Promise<State> {
    const state = await stateOf(user);
    setOver(state.stage === 'ready' || state.stage === 'failed');
    return state;
  }
  const review = useLoad(load, [round], isOver ? undefined : EVERY_MS);
  async function again(): Promise<void> {
    await ask('POST /api/accounts/review', { user });
    setOver(false);
    setRound(round + 1);
  }
  function show(state: State): VNode {
    if (state.stage === 'ready') return <Suspects user={user} done={done} state={state} again={again} />;
    if (state.stage === 'failed') {
      return (
        <>
          <Heading title="That did not work" hint="Nothing has moved." />
          <Notice tone="bad">{sentence(state.cause)}</Notice>
          <div class="row">
            <Button look="main" act={again}>
              Try again
            </Button>
            <a class="button" href={linkTo('welcome', { account: user, again: 1 })}>
              Sign in again
            </a>
          </div>
        </>
      );
    }
    const titles = {
      'signing in': 'Signing in',
      learning: 'Learning from your mail',
      looking: 'Looking through your inbox',
    };
    const link = state.stage === 'signing in' && sessionStorage.getItem(`sign in ${user}`);
    return (
      <>
        <Heading
          title={titles[state.stage]}
          hint="Sluice only reads now. Nothing moves, and nothing is marked as read."
        />
        {state.total > 0 ? (
          <progress aria-label="Progress" max={state.total} value={state.done} />
        ) : (
          <progress aria-label="Progress" />
        )}
        <p>
          {link ? (
            <a href={link} target="_blank" rel="noreferrer">
              Finish signing in at your provider
            </a>
          ) : (
            lessonsOf(state)
          )}
        </p>
      </>
    );
  }
  return <Await on={review}>{show}</Await>;
}

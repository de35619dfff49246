// Signs in, by a link or a mail login, before anything else is shown.

import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ask, token } from '../api.ts';
import icon from '../icon.svg';
import { Field, Form } from '../parts/form.tsx';
import { Heading } from '../parts/layout.tsx';
import { Notice } from '../parts/notice.tsx';
import { sentence } from '../words.ts';
import { SignedIn } from './signed-in.tsx';

/** A sign-in link ends in `#token=…`, and may go on with `&page=/activity`. */
const inLink = (part: 'token' | 'page'): string | null =>
  location.hash.startsWith('#token=') ? new URLSearchParams(location.hash.slice(1)).get(part) : null;

function SignIn({ failure }: { failure: string | undefined }): VNode {
  const [login, setLogin] = useState('');
  const [password, setPassword] = useState('');
  return (
    <main class="alone card">
      <img src={icon} alt="" width={44} height={44} />
      <Heading title="Sign in" hint="Use the name and password of your mailbox." />
      {failure && <Notice tone="bad">{failure}</Notice>}
      <Form
        button="Sign in"
        submit={async () => token.set((await ask('POST /api/session', { login, password })).token)}
      >
        <Field label="Mail address or login" value={login} set={setLogin} autocomplete="username" required takesFocus />
        <Field
          label="Password"
          type="password"
          value={password}
          set={setPassword}
          autocomplete="current-password"
          required
        />
      </Form>
      <p class="hint">
        If you run this Sluice, open the link that <code>sluice serve</code> printed.
      </p>
    </main>
  );
}

export function Gate(): VNode | null {
  const [state, setState] = useState<{ token: string | null; isLinking?: boolean; failure?: string }>({
    token: token.get(),
    isLinking: Boolean(inLink('token')),
  });
  useEffect(() => {
    function followLink(): void {
      const linked = inLink('token');
      if (!linked) return;
      // Out of the address bar and the browser's history.
      location.replace(`#/${inLink('page')?.replace(/^\//, '') ?? ''}`);
      ask('POST /api/session/link', { token: linked }).then(
        (answer) => token.set(answer.token),
        (error: unknown) => setState({ token: token.get(), failure: sentence(error) }),
      );
    }
    followLink();
    addEventListener('hashchange', followLink);
    return token.onChange(() => setState({ token: token.get() }));
  }, []);
  if (state.isLinking) return null;
  return state.token ? <SignedIn key={state.token} /> : <SignIn failure={state.failure} />;
}

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask, type Output, Refused } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { Field, Form, Select } from '../../parts/form.tsx';
import { Heading } from '../../parts/layout.tsx';
import { Notice } from '../../parts/notice.tsx';
import { Prose } from '../../parts/prose.tsx';
import { go, linkTo } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';
import { sentence } from '../../words.ts';

type Found = Partial<Output<'POST /api/accounts/discover'>> & { failure?: string };

const NO_DETAILS = { imap: '', smtp: '', login: '', junk: '', pin: '' };

/** Providers name a host, and perhaps a port; which port speaks TLS at once is well known. */
function urlOf(scheme: 'imap' | 'smtp', typed: string): string {
  const text = typed.trim();
  if (text === '' || text.includes('://')) return text;
  const port = /:(\d+)$/.exec(text)?.[1];
  return `${scheme}${port === undefined || port === '993' || port === '465' ? 's' : ''}://${text}`;
}

export function Connect({ known }: { known: string | undefined }): VNode {
  const { role, name, status, refresh } = useSession();
  const [address, setAddress] = useState(known ?? name ?? '');
  const [password, setPassword] = useState('');
  const [details, setDetails] = useState(NO_DETAILS);
  const [found, setFound] = useState<Found | undefined>(undefined);

  const [shareTraining, setShareTraining] = useState<string | undefined>(undefined);

  async function look(): Promise<void> {
    try {
      setFound(await ask('POST /api/accounts/discover', { address }));
    } catch (error) {
      if (role !== 'owner' || !/@.*\./.test(address) || !(error instanceof Refused && error.status === 400))
        throw error;
      setFound({ failure: sentence(error) });
    }
  }
  async function signIn(): Promise<void> {
    const servers = { imap: urlOf('imap', details.imap), smtp: urlOf('smtp', details.smtp) };
    const added = await ask('POST /api/accounts', {
      ...details,
      ...servers,
      address,
      shareTraining,
      password: password || undefined,
    });
    if (added.signInUrl) {
      sessionStorage.setItem(`sign in ${added.address}`, added.signInUrl);
      open(added.signInUrl, '_blank', 'noopener');
    }
    refresh();
    go(linkTo('welcome', { account: added.address }), 'replace');
  }
  const detail = (key: keyof typeof details) => ({
    value: details[key],
    set: (value: string) => setDetails({ ...details, [key]: value }),
  });

  if (!found) {
    return (
      <>
        <Heading
          title={known ? 'Sign in again' : 'Keep spam out of your inbox'}
          hint="Sluice watches your mailbox from this machine and moves spam to the junk folder. Your mail goes to nobody else, and nothing moves until you say so."
        />
        <Form key="address" button="Continue" submit={look}>
          <Field label="Your mail address" value={address} set={setAddress} autocomplete="email" required takesFocus />
        </Form>
      </>
    );
  }
  const { account, provider, advice, failure } = found;
  const isOAuth = account?.oauth !== undefined;
  const isNew = !status.accounts.includes(account?.address ?? address);
  const others = role === 'owner' && isNew ? status.accounts : [];
  const server = (
    <Field
      label="Incoming server (IMAP)"
      placeholder={
        account ? `${account.imap.host}:${account.imap.port}` : `imap.${address.trim().replace(/.*@|>/g, '')}`
      }
      hint="As your provider's help pages name it. Add :143 or another port if they give one."
      required={!account}
      takesFocus={!account}
      {...detail('imap')}
    />
  );
  const back = (
    <Button
      act={() => {
        setFound(undefined);
        setDetails(NO_DETAILS);
        setPassword('');
        setShareTraining(undefined);
      }}
    >
      Back
    </Button>
  );
  return (
    <>
      <Heading
        title={`Sign in to ${provider ?? 'your mailbox'}`}
        hint={account ? `${account.address}, on ${account.imap.host}` : address}
      />
      {failure && <Notice>{failure}</Notice>}
      <Form
        key="secret"
        button={isOAuth && !password ? 'Sign in with the browser' : 'Sign in'}
        submit={signIn}
        others={back}
      >
        {!account && server}
        {!isOAuth && (
          <Field
            label="Password"
            type="password"
            autocomplete="current-password"
            hint={<Prose text={`${advice ? `${sentence(advice)} ` : ''}It is kept on this machine, encrypted.`} />}
            value={password}
            set={setPassword}
            required
            takesFocus={account !== undefined}
          />
        )}
        {others.length > 0 && (
          <div class="row">
            <label class="row">
              <input
                type="checkbox"
                checked={shareTraining !== undefined}
                onChange={() => setShareTraining(shareTraining ? undefined : others[0])}
              />
              Same person: share what is learned with {others.length === 1 ? others[0] : 'another mailbox'}
            </label>
            {shareTraining && others.length > 1 && (
              <Select
                label="The other mailbox"
                value={shareTraining}
                options={Object.fromEntries(others.map((other) => [other, other]))}
                set={setShareTraining}
              />
            )}
          </div>
        )}
        {role === 'owner' && (
          <details>
            <summary>More settings</summary>
            <div class="stack">
              {isOAuth && (
                <Field
                  label="App password"
                  type="password"
                  hint="In place of the browser."
                  value={password}
                  set={setPassword}
                />
              )}
              {account && server}
              <Field
                label="Outgoing server (SMTP)"
                placeholder={account?.smtp?.host}
                hint="Only to send through Sluice."
                {...detail('smtp')}
              />
              <Field label="Login name" placeholder={account?.login ?? address} {...detail('login')} />
              <Field label="Junk folder" placeholder="The server's own" {...detail('junk')} />
              <Field
                label="Certificate fingerprint"
                hint="SHA-256, for a server with a certificate of its own making."
                {...detail('pin')}
              />
            </div>
          </details>
        )}
      </Form>
    </>
  );
}

// The provider is a mock on loopback. Dovecot is real, and checks a token as it would a password.

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';
import { startDaemon } from '../support/daemon.ts';
import { SERVERS, startWorld } from '../support/mailbox.ts';
import { startProvider } from '../support/oauth-provider.ts';
import { until } from '../support/until.ts';
import { startGui } from '../support/web.ts';

test.concurrent.each([
  ['google', 'xoauth2', 'MOVE and UIDPLUS', 'https://mail.google.com/'],
  ['microsoft', 'oauthbearer', 'neither MOVE nor UIDPLUS', 'https://outlook.office.com/IMAP.AccessAsUser.All'],
])(
  'signs in with %s, keeps each rotated token, and asks for the user when it expires',
  async (name, mechanism, kind, scope) => {
    const [provider, world] = await Promise.all([
      startProvider(name),
      startWorld({ extra: `${SERVERS[kind]}\nauth_mechanisms = plain ${mechanism}` }),
    ]);
    const sluice = await startGui(`log_level debug\n${provider.settings}`, { home: world.home });
    const user = await world.newUser();

    async function signIn(...flags: string[]) {
      const program = [join(packageRoot, 'dist/main/sluice.js'), '--home', world.home];
      const command = startDaemon(process.execPath, [...program, 'account', 'add', user.name, ...flags]);
      const url = new URL(await command.waitFor(() => /^http\S+(?=\n)/m.exec(command.output.stderr)?.[0]));
      expect((await fetch(`${url.searchParams.get('redirect_uri')}/?code=planted&state=guessed`)).status).toBe(404);
      await fetch(url);
      expect([await command.exited, command.output.stdout]).toEqual([0, expect.stringMatching(/^Added/)]);
    }
    async function isFiltered(subject: string) {
      await user.deliver(subject);
      await until(() => user.history().includes(`moved ${subject}`));
    }

    await signIn('--oauth', name, '--imap', `imap://127.0.0.1:${user.tap.port}`);
    expect(Object.fromEntries(provider.asked)).toMatchObject({
      code_challenge_method: 'S256',
      redirect_uri: expect.stringMatching(/^http:\/\/(?:127\.0\.0\.1|localhost):\d+$/),
      scope: expect.stringContaining(scope),
    });
    await isFiltered('spam 1');
    const issued = provider.issued;
    user.tap.cut();
    await isFiltered('spam 2');
    expect(provider.issued).toBeGreaterThan(issued);
    expect(user.tap.sent).toContain(`AUTHENTICATE ${mechanism.toUpperCase()}`);

    const { signInUrl } = await sluice.owner.ask('POST /api/accounts', { address: user.name });
    const stage = async () => (await sluice.owner.ask('GET /api/accounts/review', { user: user.name })).stage;
    expect(await stage()).toBe('signing in');
    await fetch(signInUrl);
    await until(async () => (await stage()) === 'ready');
    // The new sign-in makes the watcher reconnect. If it had its access token but no connection yet, the cut would miss
    // it, and Dovecot would accept that token.
    await until(() => user.state() === 'watching');

    provider.expired = true;
    user.tap.cut();
    await until(() => user.state() === 'sign-in');
    expect(await sluice.command('account', 'list')).toContain(`Sign in again with "sluice account add ${user.name}"`);
    await signIn();
    await isFiltered('spam 3');
    expect(sluice.output.stderr).not.toMatch(/refresh-|correct horse/);
  },
);

// The provider is a mock on loopback. Dovecot is real, and checks a token as it would a password.

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';
import { startDaemon } from '../support/daemon.ts';
import { PASSWORD } from '../support/dovecot.ts';
import { SERVERS, startWorld } from '../support/mailbox.ts';
import { until } from '../support/until.ts';
import { startGui } from '../support/web.ts';

/** Each refresh token works once, and each access token is stale at once. */
async function startProvider() {
  const provider = { url: '', asked: new URLSearchParams(), issued: 0, expired: false };
  const server = createServer(async (request, response) => {
    if (request.method === 'GET') {
      provider.asked = new URL(request.url, provider.url).searchParams;
      const location = `${provider.asked.get('redirect_uri')}/?code=c0de&state=${provider.asked.get('state')}`;
      return response.writeHead(302, { location }).end();
    }
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    const challenge = createHash('sha256')
      .update(form.code_verifier ?? '')
      .digest('base64url');
    const valid = form.code
      ? form.code === 'c0de' &&
        challenge === provider.asked.get('code_challenge') &&
        form.redirect_uri === provider.asked.get('redirect_uri')
      : form.refresh_token === `refresh-${provider.issued}` && !provider.expired;
    if (!valid || form.client_id !== 'my-app') return response.writeHead(400).end('{"error":"invalid_grant"}');
    provider.expired = false;
    response.end(
      JSON.stringify({ access_token: PASSWORD, refresh_token: `refresh-${++provider.issued}`, expires_in: 1 }),
    );
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  provider.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return provider;
}

test.concurrent.each([
  ['google', 'xoauth2', 'MOVE and UIDPLUS', 'https://mail.google.com/'],
  ['microsoft', 'oauthbearer', 'neither MOVE nor UIDPLUS', 'https://outlook.office.com/IMAP.AccessAsUser.All'],
])(
  'signs in with %s, keeps each rotated token, and asks for the user when it expires',
  async (name, mechanism, kind, scope) => {
    const [provider, world] = await Promise.all([
      startProvider(),
      startWorld({ extra: `${SERVERS[kind]}\nauth_mechanisms = plain ${mechanism}` }),
    ]);
    const settings = `oauth_client_id ${name} my-app\noauth_endpoints ${name} ${provider.url}/auth ${provider.url}/token`;
    const sluice = await startGui(`log_level debug\n${settings}`, { home: world.home });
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

    provider.expired = true;
    user.tap.cut();
    await until(() => user.state() === 'sign-in');
    expect(await sluice.command('account', 'list')).toContain(`Sign in again with "sluice account add ${user.name}"`);
    await signIn();
    await isFiltered('spam 3');
    expect(sluice.output.stderr).not.toMatch(/refresh-|correct horse/);
  },
);

// Getting and refreshing tokens, against a mock provider and without a mail server.

import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { credentialsOf } from '../../main/accounts/credentials.ts';
import { refresh, signIn } from '../../main/accounts/oauth.ts';
import { seal } from '../../main/accounts/secrets.ts';
import { SignInNeeded } from '../../main/imap/failure.ts';
import { loadSite, Settings } from '../../main/site/site.ts';
import { openStore } from '../../main/store/store.ts';
import { startImapScript } from '../support/imap-script.ts';
import { sendJson, startProvider } from '../support/oauth-provider.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';

const EXPIRED = { refreshToken: 'refresh-0', accessToken: 'old', expiresAt: 0 };
const imap = await startImapScript(() => undefined);
const account = { address: 'ann@example.org', login: 'ann', imap, oauth: 'google', watch: false } as const;

async function setUp(more = '') {
  const provider = await startProvider();
  provider.lifetime = 3600;
  const home = scratch({ 'sluice.cf': `dns_available no\n${provider.settings}\n${more}` });
  const settings = new Settings(home, loadSite({ home }));
  const store = await openStore(home);
  onTestFinished(() => store.close());
  store.accounts.put(account, seal(home, account.address, EXPIRED));
  return { provider, home, config: settings.config, parts: { settings, store } };
}

test.each(['task', 'process'])('a refresh token is not sent while another %s is redeeming it', async (other) => {
  const { provider, home, parts } = await setUp();
  const held: (() => void)[] = [];
  provider.respond = (response, tokens) => held.push(() => sendJson(response, 200, tokens));
  const first = other === 'task' ? credentialsOf(parts, account) : runSluice(home, ['sweep', '--dry-run']);
  await until(() => held.length > 0);
  const second = credentialsOf(parts, account).catch((error) => error);
  await Promise.race([second, sleep(500)]);
  held[0]();
  await first;
  expect(await second).toEqual({ login: 'ann', token: expect.stringContaining('correct horse') });
  expect(provider).toMatchObject({ issued: 1, refused: 0 });
});

test('a token that the server refused is renewed once, however many ask', async () => {
  const { provider, parts } = await setUp();
  await credentialsOf(parts, account);
  await Promise.all([1, 2, 3].map(() => credentialsOf(parts, account, true)));
  expect(provider).toMatchObject({ issued: 2, refused: 0 });
});

test('a refresh that fails does not hold up the next', async () => {
  const { provider, parts } = await setUp();
  provider.expired = true;
  await expect(credentialsOf(parts, account)).rejects.toBeInstanceOf(SignInNeeded);
  provider.expired = false;
  expect(await credentialsOf(parts, account)).toHaveProperty('token');
});

test('sends the client secret in the form, and keeps the refresh token if no new one comes, as with Google', async () => {
  const { provider, config } = await setUp('oauth_client_secret google hush');
  provider.respond = (response, tokens, form) =>
    sendJson(response, 200, { ...tokens, access_token: form.client_secret, refresh_token: undefined });
  expect(await refresh(config, 'google', EXPIRED)).toMatchObject({ accessToken: 'hush', refreshToken: 'refresh-0' });
});

test.each([
  [400, { error: 'invalid_scope', error_description: 'No.\r\nTrace ID: 1' }, 'google gave no token: No. Trace ID: 1'],
  [503, { error: 'temporarily_unavailable' }, 'google gave no token: temporarily_unavailable'],
  [502, 'no object', 'google gave no token: status 502'],
  [307, {}, /^cannot reach 127\.0\.0\.1:\d+: unexpected redirect$/],
])('explains a token response with status %i', async (status, body, message) => {
  const { provider, config } = await setUp();
  provider.respond = (response) => sendJson(response.setHeader('location', provider.url), status, body);
  await expect(refresh(config, 'google', EXPIRED)).rejects.toThrow(message);
});

test('explains a sign-in that the user declined, and one without a refresh token', async () => {
  const { provider, config } = await setUp();
  const attempt = () => signIn(config, 'google', 'ann', (url) => void fetch(url));
  provider.respond = (response, tokens) => sendJson(response, 200, { ...tokens, refresh_token: undefined });
  await expect(attempt()).rejects.toThrow('google did not allow access while you are away');
  provider.verdict = 'error=access_denied';
  await expect(attempt()).rejects.toThrow('google refused the sign-in: "access_denied"');
});

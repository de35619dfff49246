// OAuth 2.0 for a native application (RFC 8252): a redirect to loopback, with PKCE (RFC 7636).
// The device flow is no choice, since Google refuses Gmail's scope there.

import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Config } from '../../core/config/config.ts';
import { oauthClientIds, oauthClientSecrets, oauthEndpoints } from '../../core/settings/imap.ts';
import { SignInNeeded } from '../imap/failure.ts';
import { causeOf, UserError } from '../program/user-error.ts';
import type { OAuthProvider } from '../store/contracts/accounts.ts';
import type { Tokens } from './secrets.ts';

const SIGN_IN_MS = 600_000;
export const REQUEST_MS = 30_000;

const PROVIDERS = {
  google: {
    authorization: 'https://accounts.google.com/o/oauth2/v2/auth',
    token: 'https://oauth2.googleapis.com/token',
    redirectHost: '127.0.0.1',
    // Without these two, Google gives a refresh token only the first time, if at all.
    query: { scope: 'https://mail.google.com/', access_type: 'offline', prompt: 'consent' },
  },
  microsoft: {
    authorization: 'https://login.microsoftonline.com/common/oauth2/v2.0/authorize',
    token: 'https://login.microsoftonline.com/common/oauth2/v2.0/token',
    // Microsoft ignores the port of a registered redirect for this name.
    redirectHost: 'localhost',
    query: { scope: 'https://outlook.office.com/IMAP.AccessAsUser.All offline_access' },
  },
};

function clientOf(config: Config, provider: OAuthProvider) {
  const id = config.get(oauthClientIds).get(provider);
  if (!id) {
    throw new UserError(
      `signing in with ${provider} needs a line "oauth_client_id ${provider} ID" in sluice.cf; docs/imap.md shows how to get one`,
    );
  }
  const secret = config.get(oauthClientSecrets).get(provider);
  return { ...PROVIDERS[provider], ...config.get(oauthEndpoints).get(provider), id, secret };
}

async function requestTokens(config: Config, provider: OAuthProvider, grant: Record<string, string>): Promise<Tokens> {
  const { token: url, id, secret } = clientOf(config, provider);
  const body = new URLSearchParams({ ...grant, client_id: id, ...(secret && { client_secret: secret }) });
  const signal = AbortSignal.timeout(REQUEST_MS);
  const response = await fetch(url, { method: 'POST', body, redirect: 'error', signal }).catch((error: Error) => {
    throw new UserError(`cannot reach ${new URL(url).host}: ${causeOf(error.cause ?? error)}`);
  });
  const answer = Object(await response.json().catch(() => ({}))) as Record<string, unknown>;
  if (answer.error === 'invalid_grant')
    throw new SignInNeeded(`the sign-in with ${provider} has expired or was revoked`);
  if (typeof answer.access_token !== 'string') {
    const why = answer.error_description ?? answer.error ?? `status ${response.status}`;
    throw new UserError(`${provider} gave no token: ${String(why).replace(/\p{Cc}+/gu, ' ')}`);
  }
  const refreshToken = answer.refresh_token ?? grant.refresh_token;
  if (typeof refreshToken !== 'string') throw new UserError(`${provider} did not allow access while you are away`);
  const seconds = Number(answer.expires_in ?? 3600) || 0;
  return { refreshToken, accessToken: answer.access_token, expiresAt: Date.now() + seconds * 1000 };
}

/** The refresh token in the result may be a new one, and the old one void. */
export function refresh(config: Config, provider: OAuthProvider, { refreshToken }: Tokens): Promise<Tokens> {
  return requestTokens(config, provider, { grant_type: 'refresh_token', refresh_token: refreshToken });
}

/** `show` sends the user's browser to a page of the provider. */
export async function signIn(
  config: Config,
  provider: OAuthProvider,
  login: string,
  show: (url: string) => void,
): Promise<Tokens> {
  const client = clientOf(config, provider);
  const [verifier, state] = [randomBytes(32).toString('base64url'), randomBytes(16).toString('base64url')];
  const server = createServer((request, response) => {
    const query = new URLSearchParams(request.url?.replace(/^[^?]*/, ''));
    const ours = query.get('state') === state;
    response.writeHead(ours ? 200 : 404, { 'content-type': 'text/plain; charset=utf-8', connection: 'close' });
    response.end(ours ? 'You can close this page and go back to Sluice.\n' : '');
    if (ours) server.emit('answer', query);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const redirect = `http://${client.redirectHost}:${(server.address() as AddressInfo).port}`;
    const url = new URL(client.authorization);
    const query = {
      ...client.query,
      client_id: client.id,
      response_type: 'code',
      redirect_uri: redirect,
      login_hint: login,
      state,
      code_challenge: createHash('sha256').update(verifier).digest('base64url'),
      code_challenge_method: 'S256',
    };
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    show(url.href);
    const [answer] = (await once(server, 'answer', { signal: AbortSignal.timeout(SIGN_IN_MS) }).catch(() => {
      throw new UserError('the sign-in was not finished within ten minutes');
    })) as [URLSearchParams];
    const code = answer.get('code');
    if (!code) throw new UserError(`${provider} refused the sign-in: ${JSON.stringify(answer.get('error'))}`);
    const grant = { grant_type: 'authorization_code', code, code_verifier: verifier, redirect_uri: redirect };
    return await requestTokens(config, provider, grant);
  } finally {
    server.close();
    // A browser opens spare connections, which would keep the process alive.
    setTimeout(() => server.closeAllConnections(), 1000).unref();
  }
}

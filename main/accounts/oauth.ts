// OAuth 2.0 for a native application (RFC 8252): a redirect to loopback, with PKCE (RFC 7636).
// The device flow cannot be used, since Google refuses Gmail's scope there.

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
    // Without access_type and prompt, Google gives a refresh token only the first time, if at all.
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

/** Loads oauth4webapi, which a service without OAuth accounts never needs, and prepares its arguments. */
async function clientOf(config: Config, provider: OAuthProvider) {
  const id = config.get(oauthClientIds).get(provider);
  if (!id) {
    throw new UserError(
      `signing in with ${provider} needs a line "oauth_client_id ${provider} ID" in sluice.cf; docs/imap.md shows how to get one`,
    );
  }
  const oauth = await import('oauth4webapi');
  const secret = config.get(oauthClientSecrets).get(provider);
  const site = { ...PROVIDERS[provider], ...config.get(oauthEndpoints).get(provider) };
  // The library requires an issuer, but is given no `iss` and no ID token to compare it with.
  const peers = [{ issuer: site.token, token_endpoint: site.token }, { client_id: id }] as const;
  const options = {
    // The setting oauth_endpoints has already refused http:// for any host but loopback.
    [oauth.allowInsecureRequests]: true,
    [oauth.customFetch]: (url: string, init: RequestInit) =>
      fetch(url, { ...init, redirect: 'error', signal: AbortSignal.timeout(REQUEST_MS) }).catch((error: Error) => {
        throw new UserError(`cannot reach ${new URL(url).host}: ${causeOf(error.cause ?? error)}`);
      }),
  };

  /** `refreshToken` stays in use if the response has no new one, which is so when Google answers a refresh. */
  async function tokensIn(response: Response, refreshToken?: string): Promise<Tokens> {
    const body = Object(await response.json().catch(() => ({}))) as Record<string, unknown>;
    if (body.error === 'invalid_grant')
      throw new SignInNeeded(`the sign-in with ${provider} has expired or was revoked`);
    // Sluice has no use for an ID token, and the library would refuse Microsoft's, whose issuer varies by tenant.
    const plain = Response.json({ token_type: 'bearer', ...body, id_token: undefined });
    const tokens = await oauth.processGenericTokenEndpointResponse(...peers, plain).catch(() => {
      const why = body.error_description ?? body.error ?? `status ${response.status}`;
      throw new UserError(`${provider} gave no token: ${String(why).replace(/\p{Cc}+/gu, ' ')}`);
    });
    const { access_token: accessToken, refresh_token: next = refreshToken, expires_in: seconds = 3600 } = tokens;
    if (!next) throw new UserError(`${provider} did not allow access while you are away`);
    return { refreshToken: next, accessToken, expiresAt: Date.now() + seconds * 1000 };
  }
  return { oauth, site, peers, auth: secret ? oauth.ClientSecretPost(secret) : oauth.None(), options, tokensIn };
}

/** The result may hold a new refresh token, and the old one may then be void. */
export async function refresh(config: Config, provider: OAuthProvider, { refreshToken }: Tokens): Promise<Tokens> {
  const { oauth, peers, auth, options, tokensIn } = await clientOf(config, provider);
  return tokensIn(await oauth.refreshTokenGrantRequest(...peers, auth, refreshToken, options), refreshToken);
}

/** Runs the authorization code flow. `show` is given the provider's page, for the user to open in a browser. */
export async function signIn(
  config: Config,
  provider: OAuthProvider,
  login: string,
  show: (url: string) => void,
): Promise<Tokens> {
  const { oauth, site, peers, auth, options, tokensIn } = await clientOf(config, provider);
  const [verifier, state] = [oauth.generateRandomCodeVerifier(), oauth.generateRandomState()];
  const server = createServer((request, response) => {
    const query = new URLSearchParams(request.url?.replace(/^[^?]*/, ''));
    const ours = query.get('state') === state;
    response.writeHead(ours ? 200 : 404, { 'content-type': 'text/plain; charset=utf-8', connection: 'close' });
    response.end(ours ? 'You can close this page and go back to Sluice.\n' : '');
    if (ours) server.emit('answer', query);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const redirect = `http://${site.redirectHost}:${(server.address() as AddressInfo).port}`;
    const url = new URL(site.authorization);
    const query = {
      ...site.query,
      ...peers[1],
      response_type: 'code',
      redirect_uri: redirect,
      login_hint: login,
      state,
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    };
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    show(url.href);
    const [answer] = (await once(server, 'answer', { signal: AbortSignal.timeout(SIGN_IN_MS) }).catch(() => {
      throw new UserError('the sign-in was not finished within ten minutes');
    })) as [URLSearchParams];
    if (!answer.get('code') || answer.has('error'))
      throw new UserError(`${provider} refused the sign-in: ${JSON.stringify(answer.get('error'))}`);
    // Google sends `iss` (RFC 9207), but the issuer behind oauth_endpoints or a Microsoft tenant is not known in
    // advance. Providers cannot be mixed up without it, since each sign-in has its own redirect port and state.
    answer.delete('iss');
    const code = oauth.validateAuthResponse(...peers, answer, state);
    return await tokensIn(await oauth.authorizationCodeGrantRequest(...peers, auth, code, redirect, verifier, options));
  } finally {
    server.close();
    // A browser opens spare connections, which would keep the process alive.
    setTimeout(() => server.closeAllConnections(), 1000).unref();
  }
}

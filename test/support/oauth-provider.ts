// An OAuth provider on loopback. Its answers have the shape that these records show:
// - Google's redirect carries `iss` (github.com/openiddict/openiddict-core/issues/2428).
// - Microsoft's token and error responses are in docs/identity-platform/v2-oauth2-auth-code-flow.md of
//   github.com/MicrosoftDocs/entra-docs. Its ID token names the user's tenant as the issuer
//   (github.com/MicrosoftDocs/azure-docs/issues/95994), and its older endpoint gives `expires_in` as a string
//   (github.com/jstedfast/MailKit/issues/178).
// It is stricter than either: each refresh token works once, and by default each access token is stale at once.

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { PASSWORD } from './dovecot.ts';

const CLAIMS = { iss: 'https://login.microsoftonline.com/9188040d-6c67-4c5b-b112-36a304b66dad/v2.0', aud: 'my-app' };
const ID_TOKEN = `${[{ typ: 'JWT', alg: 'RS256' }, CLAIMS].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.c2ln`;

export const sendJson = (response: ServerResponse, status: number, body: object) =>
  response.writeHead(status, { 'content-type': 'application/json; charset=utf-8' }).end(JSON.stringify(body));

export async function startProvider(name = 'google') {
  const provider = {
    url: '',
    /** The lines of sluice.cf that point at it. */
    settings: '',
    asked: new URLSearchParams(),
    issued: 0,
    refused: 0,
    expired: false,
    lifetime: 1,
    /** What the redirect says, besides the state. */
    verdict: 'code=c0de',
    /** Sends a token response, by which time the old refresh token is void. */
    respond: (response: ServerResponse, tokens: object, _form: object): unknown => sendJson(response, 200, tokens),
  };
  const server = createServer(async (request, response) => {
    if (request.method === 'GET') {
      const asked = new URL(request.url, provider.url).searchParams;
      provider.asked = asked;
      const extra = name === 'google' ? `&iss=https%3A%2F%2Faccounts.google.com&scope=${asked.get('scope')}` : '';
      const location = `${asked.get('redirect_uri')}/?${provider.verdict}&state=${asked.get('state')}${extra}`;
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
    if (!valid || form.client_id !== 'my-app') {
      provider.refused++;
      return sendJson(response, 400, { error: 'invalid_grant' });
    }
    provider.expired = false;
    const tokens = {
      access_token: PASSWORD,
      token_type: 'Bearer',
      scope: provider.asked.get('scope') ?? undefined,
      refresh_token: `refresh-${++provider.issued}`,
      expires_in: provider.lifetime,
      ...(name === 'microsoft' && { expires_in: String(provider.lifetime), id_token: ID_TOKEN }),
    };
    provider.respond(response, tokens, form);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  provider.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  provider.settings = `oauth_client_id ${name} my-app\noauth_endpoints ${name} ${provider.url}/auth ${provider.url}/token`;
  return provider;
}

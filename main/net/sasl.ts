// The SASL mechanisms that carry the secret itself, and so can be passed on: PLAIN (RFC 4616), LOGIN,
// OAUTHBEARER (RFC 7628) and XOAUTH2.

import type { Credentials, MailServer } from '../store/contracts/accounts.ts';

/** Sends a challenge, and gives the client's answer. */
export type Ask = (challenge: string) => Promise<string>;

const bearerIn = (text: string): string | undefined => /\x01auth=Bearer ([^\x01]+)\x01/i.exec(text)?.[1];

/** Each gives undefined for an answer that it cannot read. */
export const MECHANISMS = new Map<string, (ask: Ask) => Promise<Credentials | undefined>>([
  [
    'PLAIN',
    async (ask) => {
      const [actAs, login, password, extra] = (await ask('')).split('\0');
      // A server that ignores the first name would let anyone train another user's filter.
      const asItself = actAs === '' || actAs === login;
      return asItself && login && password && extra === undefined ? { login, password } : undefined;
    },
  ],
  ['LOGIN', async (ask) => ({ login: await ask('Username:'), password: await ask('Password:') })],
  [
    'XOAUTH2',
    async (ask) => {
      const answer = await ask('');
      const [login, token] = [/^user=([^\x01]+)/.exec(answer)?.[1], bearerIn(answer)];
      return login && token ? { login, token } : undefined;
    },
  ],
  [
    'OAUTHBEARER',
    async (ask) => {
      const answer = await ask('');
      const [name, token] = [/^[ny],a=([^,\x01]+)/.exec(answer)?.[1], bearerIn(answer)];
      return name && token ? { login: name.replace(/=2C/gi, ',').replace(/=3D/gi, '='), token } : undefined;
    },
  ],
]);

/** How to present credentials to a server that offers `capabilities`. Undefined means the LOGIN command, if anything. */
export function presentation(
  credentials: Credentials,
  capabilities: ReadonlySet<string>,
  { host, port }: MailServer,
): { mechanism: string; answers: string[] } | undefined {
  const { login } = credentials;
  if ('password' in credentials) {
    const answers = [`\0${login}\0${credentials.password}`];
    return capabilities.has('AUTH=PLAIN') ? { mechanism: 'PLAIN', answers } : undefined;
  }
  const bearer = `auth=Bearer ${credentials.token}\x01\x01`;
  // A refusal comes as a challenge, which wants the second answer.
  if (capabilities.has('AUTH=XOAUTH2')) return { mechanism: 'XOAUTH2', answers: [`user=${login}\x01${bearer}`, ''] };
  const name = login.replaceAll('=', '=3D').replaceAll(',', '=2C');
  const answers = [`n,a=${name},\x01host=${host}\x01port=${port}\x01${bearer}`, '\x01'];
  return capabilities.has('AUTH=OAUTHBEARER') ? { mechanism: 'OAUTHBEARER', answers } : undefined;
}

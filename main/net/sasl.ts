// The SASL mechanisms that carry the secret itself, and so can be passed on to a server: PLAIN (RFC 4616), LOGIN,
// XOAUTH2 and OAUTHBEARER (RFC 7628). Submission and the IMAP proxy each frame these in their own protocol.
// Callers give and get challenges and responses in base64. Within this module, a string holds one byte per character.

import type { Endpoint } from './endpoint.ts';

export const MECHANISMS = ['PLAIN', 'LOGIN', 'XOAUTH2', 'OAUTHBEARER'] as const;
type Mechanism = (typeof MECHANISMS)[number];

export interface SaslLogin {
  readonly mechanism: Mechanism;
  readonly login: string;
  /** A password or an OAuth token, as bytes: not every client sends UTF-8. */
  readonly secret: Buffer;
}

/** Why a client's exchange gave no login. */
export type SaslFault = 'unknown mechanism' | 'cancelled' | 'not base64' | 'malformed' | 'other user';

/** Sends a challenge, and gives the client's next line. */
export type Challenge = (challenge: string) => Promise<string>;

export const isToken = (mechanism: Mechanism): boolean => mechanism.includes('OAUTH');

/** The login name, the secret and, for PLAIN, the authorization identity. */
function fieldsOf(mechanism: Mechanism, [response = '', second]: string[]): (string | undefined)[] {
  if (mechanism === 'LOGIN') return [response, second];
  if (mechanism === 'PLAIN') {
    const [actAs, login, password, extra] = response.split('\0');
    return extra === undefined ? [login, password, actAs] : [];
  }
  const field = (pattern: RegExp): string | undefined => pattern.exec(response)?.[1];
  const token = field(/(?:^|\x01)auth=Bearer +([^\x01]+)/i);
  if (mechanism === 'XOAUTH2') return [field(/(?:^|\x01)user=([^\x01]+)/i), token];
  // RFC 7628 §3.1, RFC 5801 §4
  return [field(/^[ny],a=([^,\x01]+)/)?.replace(/=2C|=3D/gi, (code) => (/c/i.test(code) ? ',' : '=')), token];
}

/** Conducts the exchange with a client. `name` is the mechanism that it asked for, and `initial` its first response. */
export async function readSaslLogin(
  name: string,
  initial: string | undefined,
  ask: Challenge,
): Promise<SaslLogin | SaslFault> {
  const mechanism = MECHANISMS.find((known) => known === name.toUpperCase());
  if (!mechanism) return 'unknown mechanism';
  const responses: string[] = [];
  for (const challenge of mechanism === 'LOGIN' ? ['Username:', 'Password:'] : ['']) {
    const line = ((responses.length === 0 && initial) || (await ask(btoa(challenge)))).trim();
    if (line === '*') return 'cancelled';
    if (!/^[A-Za-z\d+/]*=*$/.test(line)) return 'not base64';
    responses.push(Buffer.from(line, 'base64').toString('latin1'));
  }
  const [login, secret, actAs] = fieldsOf(mechanism, responses);
  // Limits and training go by the login name, so an authorization identity that differs from it is refused.
  if (login && actAs && actAs !== login) return 'other user';
  return saslLoginOf(mechanism, login, secret);
}

export function saslLoginOf(mechanism: Mechanism, name = '', secret = ''): SaslLogin | 'malformed' {
  const login = Buffer.from(name, 'latin1').toString();
  if (!isLoginName(login) || !/^[^\0]+$/.test(secret)) return 'malformed';
  return { mechanism, login, secret: Buffer.from(secret, 'latin1') };
}

/** White space around a name is refused: the server may trim it, and each spelling would get limits of its own. */
export const isLoginName = (name: string): boolean => /^\P{Cc}{1,320}$/u.test(name) && name === name.trim();

/**
 * How to present a login to a server: by the client's own mechanism if it is `offered`, or else by another for that
 * kind of secret. A server refuses a token with one more challenge, which `last` answers (RFC 7628 §3.2.3).
 */
export function saslResponses(
  { mechanism: own, login: name, secret: bytes }: SaslLogin,
  offered: (mechanism: Mechanism) => boolean,
  server: Endpoint,
): { mechanism: Mechanism; responses: string[]; last: string } | undefined {
  const mechanism = [own, ...MECHANISMS].find((one) => isToken(one) === isToken(own) && offered(one));
  if (!mechanism) return undefined;
  const [login, secret] = [Buffer.from(name).toString('latin1'), bytes.toString('latin1')];
  const bearer = `\x01auth=Bearer ${secret}\x01\x01`;
  const where = 'host' in server ? `\x01host=${server.host}\x01port=${server.port}` : '';
  const responses = {
    PLAIN: [`\0${login}\0${secret}`],
    LOGIN: [login, secret],
    XOAUTH2: [`user=${login}${bearer}`],
    OAUTHBEARER: [`n,a=${login.replaceAll('=', '=3D').replaceAll(',', '=2C')},${where}${bearer}`],
  }[mechanism].map((response) => Buffer.from(response, 'latin1').toString('base64'));
  return { mechanism, responses, last: { PLAIN: '*', LOGIN: '*', XOAUTH2: '', OAUTHBEARER: btoa('\x01') }[mechanism] };
}

// AUTH (RFC 4954), from both sides: reads a client's credentials, and gives them to a server.

import { withoutSecrets } from '../../net/redaction.ts';
import type { Answer, Line } from '../client/connection.ts';
import { Refusal, reply } from '../reply.ts';

export const MECHANISMS = ['PLAIN', 'LOGIN', 'XOAUTH2', 'OAUTHBEARER'] as const;
type Mechanism = (typeof MECHANISMS)[number];

export interface Credentials {
  readonly mechanism: Mechanism;
  readonly login: string;
  /** A password or an OAuth token, as bytes: not every client sends UTF-8. */
  readonly secret: Buffer;
}

/** RFC 5321 §4.5.3.1.4. A longer AUTH must go in two steps (RFC 4954 §4). */
const MAX_COMMAND = 510;
const MALFORMED = reply(501, '5.5.2', 'The credentials cannot be read');

const base64 = (bytes: string): string => Buffer.from(bytes, 'latin1').toString('base64');
const isToken = (mechanism: Mechanism): boolean => mechanism.includes('OAUTH');

/** A character for each byte. */
function decoded(response: string): string {
  if (response.trim() === '*') throw new Refusal(reply(501, '5.7.0', 'Authentication cancelled'));
  if (!/^[A-Za-z\d+/]*=*$/.test(response.trim())) throw new Refusal(MALFORMED);
  return Buffer.from(response, 'base64').toString('latin1');
}

function fieldsOf(mechanism: Mechanism, response: string): [login?: string, secret?: string] {
  if (mechanism === 'PLAIN') {
    const [as, login, password, extra] = response.split('\0');
    // Limits go by the login, so it must be the one who sends.
    if (as && login && as !== login) throw new Refusal(reply(535, '5.7.8', 'Acting for another user is not supported'));
    return extra === undefined ? [login, password] : [];
  }
  const field = (pattern: RegExp): string | undefined => pattern.exec(response)?.[1];
  const token = field(/(?:^|\x01)auth=Bearer +([^\x01]+)/i);
  if (mechanism === 'XOAUTH2') return [field(/(?:^|\x01)user=([^\x01]+)/i), token];
  // RFC 7628 §3.1, RFC 5801 §4
  return [field(/^[ny],a=([^,]+),/)?.replace(/=2C|=3D/gi, (code) => (/c/i.test(code) ? ',' : '=')), token];
}

/** `command` is the AUTH line. `ask` sends a challenge, and gives the client's next line. Throws a Refusal. */
export async function readCredentials(
  command: string,
  ask: (challenge: string) => Promise<string>,
): Promise<Credentials> {
  const [, name = '', initial] = command.trim().split(/\s+/);
  const mechanism = MECHANISMS.find((known) => known === name.toUpperCase());
  if (!mechanism) throw new Refusal(reply(504, '5.5.4', `The ways to log in are ${MECHANISMS.join(', ')}`));
  const first = decoded(initial ?? (await ask(mechanism === 'LOGIN' ? base64('Username:') : '')));
  const [bytes = '', secret] =
    mechanism === 'LOGIN' ? [first, decoded(await ask(base64('Password:')))] : fieldsOf(mechanism, first);
  const login = Buffer.from(bytes, 'latin1').toString();
  // A server may trim a name, and each way to pad it would have limits of its own.
  if (!/^[^\p{Cc}]{1,320}$/u.test(login) || login !== login.trim() || !secret || secret.includes('\0'))
    throw new Refusal(MALFORMED);
  return { mechanism, login, secret: Buffer.from(secret, 'latin1') };
}

function responsesFor(mechanism: Mechanism, credentials: Credentials): string[] {
  const [login, secret] = [Buffer.from(credentials.login).toString('latin1'), credentials.secret.toString('latin1')];
  const bearer = `\x01auth=Bearer ${secret}\x01\x01`;
  if (mechanism === 'LOGIN') return [login, secret];
  if (mechanism === 'PLAIN') return [`\0${login}\0${secret}`];
  if (mechanism === 'XOAUTH2') return [`user=${login}${bearer}`];
  return [`n,a=${login.replaceAll('=', '=3D').replaceAll(',', '=2C')},${bearer}`];
}

/** By the client's own mechanism, or else another that the server offers for such a secret. Undefined if there is none. */
export async function giveCredentials(line: Line, credentials: Credentials): Promise<Answer | undefined> {
  const mechanism = [credentials.mechanism, ...MECHANISMS].find(
    (one) => isToken(one) === isToken(credentials.mechanism) && line.extensions.get('AUTH')?.includes(one),
  );
  if (!mechanism) return undefined;
  const responses = responsesFor(mechanism, credentials).map(base64);
  const inOneStep = mechanism !== 'LOGIN' && `AUTH ${mechanism} ${responses[0]}`.length <= MAX_COMMAND;
  let answer = await line.command(`AUTH ${mechanism}${inOneStep ? ` ${responses.shift()}` : ''}`);
  // A refused token gets one more challenge, and the real answer only after a reply to that (RFC 7628 §3.2.3).
  const last = { PLAIN: '*', LOGIN: '*', XOAUTH2: '', OAUTHBEARER: base64('\x01') }[mechanism];
  for (const response of [...responses, last]) if (answer.code === 334) answer = await line.command(response);
  // Some servers repeat a line that they do not understand, and an answer can end up in the log.
  const secrets = [...responsesFor(mechanism, credentials).map(base64), credentials.secret.toString()];
  return { ...answer, lines: answer.lines.map((text) => withoutSecrets(text, secrets)) };
}

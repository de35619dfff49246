// Reads a client's AUTH command (RFC 4954).

import { type Challenge, MECHANISMS, readSaslLogin, type SaslFault, type SaslLogin } from '../../net/sasl.ts';
import { Refusal, type Reply, reply } from '../reply.ts';

const MALFORMED = reply(501, '5.5.2', 'The credentials cannot be read');

const REFUSALS: Readonly<Record<SaslFault, Reply>> = {
  'unknown mechanism': reply(504, '5.5.4', `The ways to log in are ${MECHANISMS.join(', ')}`),
  cancelled: reply(501, '5.7.0', 'Authentication cancelled'),
  'not base64': MALFORMED,
  malformed: MALFORMED,
  'other user': reply(535, '5.7.8', 'Acting for another user is not supported'),
};

/** `command` is the AUTH line.  Throws a Refusal. */
export async function readCredentials(command: string, ask: Challenge): Promise<SaslLogin> {
  const [, name = '', initial] = command.trim().split(/\s+/);
  const login = await readSaslLogin(name, initial, ask);
  if (typeof login === 'string') throw new Refusal(REFUSALS[login]);
  return login;
}

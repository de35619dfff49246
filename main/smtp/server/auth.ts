// Reads a client's AUTH command (RFC 4954).

import type { SaslFault, SaslLogin } from '../../net/sasl.ts';
import { MECHANISMS, readSaslLogin } from '../../net/sasl.ts';
import type { Reply } from '../reply.ts';
import { Refusal, reply } from '../reply.ts';

const MALFORMED = reply(501, '5.5.2', 'The credentials cannot be read');

const REFUSALS: Readonly<Record<SaslFault, Reply>> = {
  'unknown mechanism': reply(504, '5.5.4', `The ways to log in are ${MECHANISMS.join(', ')}`),
  cancelled: reply(501, '5.7.0', 'Authentication cancelled'),
  'not base64': MALFORMED,
  malformed: MALFORMED,
  'other user': reply(535, '5.7.8', 'Acting for another user is not supported'),
};

/** `command` is the AUTH line. `ask` sends a challenge, and gives the client's next line. Throws a Refusal. */
export async function readCredentials(
  command: string,
  ask: (challenge: string) => Promise<string>,
): Promise<SaslLogin> {
  const [, name = '', initial] = command.trim().split(/\s+/);
  const login = await readSaslLogin(name, initial, ask);
  if (typeof login === 'string') throw new Refusal(REFUSALS[login]);
  return login;
}

// The provider's server, as one client of submission uses it. Each connection logs in with that client's credentials.

import { withoutSecrets } from '../../net/redaction.ts';
import { presentation, type SaslLogin } from '../../net/sasl.ts';
import { Refusal, type Reply, reply } from '../reply.ts';
import type { Answer } from './connection.ts';
import { failureOf, type Peer, SmtpClientConnection } from './connection.ts';
import { Rebuff, replyOf } from './server-delivery.ts';
import { ServerHop } from './server-hop.ts';

/** Providers count logins, so the connection is kept for as long as a client is likely to pause. */
const IDLE_MS = 60_000;

/** RFC 5321 §4.5.3.1.4. A longer AUTH must go in two steps (RFC 4954 §4). */
const MAX_COMMAND = 510;

/** Gives the server's last answer, or undefined if it offers no mechanism for this kind of secret. */
async function giveCredentials(line: SmtpClientConnection, login: SaslLogin): Promise<Answer | undefined> {
  const sasl = presentation(login, (name) => !!line.extensions.get('AUTH')?.includes(name), line.peer.endpoint);
  if (!sasl) return undefined;
  const { mechanism, responses, last } = sasl;
  const initial = `AUTH ${mechanism} ${responses[0]}`;
  const inOneStep = mechanism !== 'LOGIN' && initial.length <= MAX_COMMAND;
  let answer = await line.command(inOneStep ? initial : `AUTH ${mechanism}`);
  for (const response of [...responses.slice(Number(inOneStep)), last])
    if (answer.code === 334) answer = await line.command(response);
  // Some servers repeat a line that they do not understand, and an answer can end up in the log.
  const secrets = [...responses, login.secret.toString()];
  return { ...answer, lines: answer.lines.map((text) => withoutSecrets(text, secrets)) };
}

export class Upstream extends ServerHop {
  readonly #credentials: SaslLogin;
  #hasWorked = false;

  constructor(peer: Peer, credentials: SaslLogin) {
    super(peer, IDLE_MS);
    this.#credentials = credentials;
  }

  /** A login that fails is a Refusal in the server's words. */
  override async connect(): Promise<SmtpClientConnection> {
    let line = await super.connect();
    // On loopback TLS is not demanded, but the server may demand it.
    if (this.peer.tls === 'none' && !line.extensions.has('AUTH') && line.extensions.has('STARTTLS')) {
      line.quit();
      line = await SmtpClientConnection.open({ ...this.peer, tls: 'encrypt' });
    }
    const answer = await giveCredentials(line, this.#credentials);
    if (answer?.code === 235) {
      this.#hasWorked = true;
      return line;
    }
    line.quit();
    // A token that has expired in mid-session is no reason to give a message up, nor to try it for each recipient.
    if (answer && this.#hasWorked) throw new Rebuff({ ...answer, code: 421 });
    if (answer && (answer.code < 400 || answer.code === 421)) throw new Rebuff(answer);
    const { mechanism } = this.#credentials;
    throw new Refusal(answer ? replyOf(answer) : reply(504, '5.7.4', `Your mail server takes no ${mechanism} login`));
  }

  /** It serves one client, and a new one costs a login. */
  protected override isWorn(): boolean {
    return false;
  }

  /** The user has an account there, and can act on what it says. */
  override unavailable(error: unknown): Reply {
    if (error instanceof Rebuff && error.answer.code >= 400)
      return { ...replyOf(error.answer), code: error.answer.code === 421 ? 451 : error.answer.code };
    const cause = `upstream ${this.name}: ${failureOf(error)}`;
    return reply(451, '4.4.1', 'Your mail server is not available; try again later', cause);
  }
}

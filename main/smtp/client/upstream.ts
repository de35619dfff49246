// The provider's SMTP server, as the next hop of one submission client.
// Each connection logs in with that client's credentials.

import { withoutSecrets } from '../../net/redaction.ts';
import { type SaslLogin, saslResponses } from '../../net/sasl.ts';
import { Refusal, type Reply, reply } from '../reply.ts';
import { failureOf, type Peer, type RawReply, SmtpClientConnection } from './connection.ts';
import { replyOf, SessionError } from './server-delivery.ts';
import { ServerHop } from './server-hop.ts';

/** Providers count logins, so the connection is kept for as long as a client is likely to pause. */
const IDLE_MS = 60_000;

/** RFC 5321 §4.5.3.1.4. A longer AUTH must go in two steps (RFC 4954 §4). */
const MAX_COMMAND = 510;

/** Gives the server's last answer, or undefined if it offers no mechanism for this kind of secret. */
async function authenticate(connection: SmtpClientConnection, login: SaslLogin): Promise<RawReply | undefined> {
  const sasl = saslResponses(
    login,
    (name) => !!connection.extensions.get('AUTH')?.includes(name),
    connection.peer.endpoint,
  );
  if (!sasl) return undefined;
  const { mechanism, responses, last } = sasl;
  const initial = `AUTH ${mechanism} ${responses[0]}`;
  const inOneStep = mechanism !== 'LOGIN' && initial.length <= MAX_COMMAND;
  let answer = await connection.command(inOneStep ? initial : `AUTH ${mechanism}`);
  for (const response of [...responses.slice(Number(inOneStep)), last])
    if (answer.code === 334) answer = await connection.command(response);
  // Some servers repeat a line that they do not understand, and an answer can end up in the log.
  const secrets = [...responses, login.secret.toString()];
  return { ...answer, lines: answer.lines.map((text) => withoutSecrets(text, secrets)) };
}

export class UpstreamHop extends ServerHop {
  readonly #credentials: SaslLogin;
  #hasWorked = false;

  constructor(peer: Peer, credentials: SaslLogin) {
    super(peer, IDLE_MS);
    this.#credentials = credentials;
  }

  /** Connects and logs in. If the server refuses the first login, this throws a Refusal in the server's words. */
  override async connect(): Promise<SmtpClientConnection> {
    let connection = await super.connect();
    // On loopback TLS is not demanded, but the server may demand it.
    if (this.peer.tls === 'none' && !connection.extensions.has('AUTH') && connection.extensions.has('STARTTLS')) {
      connection.quit();
      connection = await SmtpClientConnection.open({ ...this.peer, tls: 'encrypt' });
    }
    const answer = await authenticate(connection, this.#credentials);
    if (answer?.code === 235) {
      this.#hasWorked = true;
      return connection;
    }
    connection.quit();
    // A login that worked before fails when its token expires. That must be a temporary failure of the whole session,
    // so that the client keeps the message and the login is not tried again for each recipient.
    if (answer && this.#hasWorked) throw new SessionError({ ...answer, code: 421 });
    if (answer && (answer.code < 400 || answer.code === 421)) throw new SessionError(answer);
    const { mechanism } = this.#credentials;
    throw new Refusal(answer ? replyOf(answer) : reply(504, '5.7.4', `Your mail server takes no ${mechanism} login`));
  }

  /** The connection serves only one client, and a new one would cost a login. */
  protected override isUsedUp(): boolean {
    return false;
  }

  /** Passes the server's own refusal on, since the user has an account there and can act on it. */
  override unavailable(error: unknown): Reply {
    if (error instanceof SessionError && error.answer.code >= 400)
      return { ...replyOf(error.answer), code: error.answer.code === 421 ? 451 : error.answer.code };
    const cause = `upstream ${this.name}: ${failureOf(error)}`;
    return reply(451, '4.4.1', 'Your mail server is not available; try again later', cause);
  }
}

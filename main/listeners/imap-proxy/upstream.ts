// Opens a client's own connection to the real server, and logs in as the client.

import { quoted } from '../../imap/failure.ts';
import { dial, needsStartTls, secure } from '../../imap/transport.ts';
import type { MailServer } from '../../net/mail-server.ts';
import { isToken, type SaslLogin, saslResponses } from '../../net/sasl.ts';
import { UserError } from '../../program/user-error.ts';
import { capabilitiesIn } from './capabilities.ts';
import { checkLine, MAX_COMMAND } from './command.ts';
import { ImapStream } from './stream.ts';

/** The message is the server's own answer, after the tag. */
export class LoginRefused extends Error {}

const TAG = 'sluice';

export class ImapUpstream {
  /** The server's capabilities, as it spelt them. */
  advertised: readonly string[] = [];
  /** The ALERT responses during the login, which the user must see (RFC 9051 §7.1). */
  readonly alerts: string[] = [];

  constructor(readonly stream: ImapStream) {}

  /** `name` is in upper case. */
  supports(name: string): boolean {
    return this.advertised.some((other) => other.toUpperCase() === name);
  }

  async read(): Promise<string> {
    const line = checkLine(await this.stream.line(MAX_COMMAND))
      .toString('latin1')
      .trimEnd();
    this.advertised = capabilitiesIn(line) ?? this.advertised;
    if (/^\* BYE/i.test(line)) throw new UserError(`the server hung up (${quoted(line.slice(6))})`);
    return line;
  }

  /** Sends one of `answers` for each `+`, and gives the result without its tag. */
  async command(text: string, answers: string[] = []): Promise<string> {
    this.stream.send(`${TAG} ${text}`);
    for (;;) {
      const line = await this.read();
      if (line.startsWith(`${TAG} `)) return line.slice(TAG.length + 1);
      if (line.startsWith('+')) this.stream.send(answers.shift() ?? '*');
      else if (/^\* (?:OK|NO) \[ALERT\]/i.test(line) && this.alerts.length < 10) this.alerts.push(line);
    }
  }

  async learnCapabilities(): Promise<void> {
    if (this.advertised.length === 0) await this.command('CAPABILITY');
  }

  logIn(credentials: SaslLogin, server: MailServer): Promise<string> {
    // IMAP's own LOGIN command does what the mechanism of that name does, and every server has it.
    const sasl = saslResponses(credentials, (name) => name !== 'LOGIN' && this.supports(`AUTH=${name}`), server);
    this.advertised = [];
    if (sasl) return this.command(`AUTHENTICATE ${sasl.mechanism}`, [...sasl.responses, sasl.last]);
    if (isToken(credentials.mechanism)) return Promise.resolve('NO [CANNOT] The server does not take OAuth');
    // The name and the password are sent as literals, in which no character can end the command.
    const login = Buffer.from(credentials.login).toString('latin1');
    const password = credentials.secret.toString('latin1');
    return this.command(`LOGIN {${login.length}}`, [`${login} {${password.length}}`, password]);
  }
}

/** Throws LoginRefused, or whatever went wrong with the connection. */
export async function logInUpstream(
  server: MailServer,
  credentials: SaslLogin,
  timeoutMs: number,
): Promise<ImapUpstream> {
  const failure = new AbortController();
  const fail = (error: Error): void => failure.abort(error);
  const stream = new ImapStream(dial(server, () => {}).once('error', fail));
  const timer = setTimeout(() => stream.socket.destroy(new UserError(`${server.host} does not answer`)), timeoutMs);
  const upstream = new ImapUpstream(stream);
  try {
    // Nothing is written before the greeting is read, and over TLS that cannot be before the certificate is verified.
    if (!/^\* OK/i.test(await upstream.read())) throw new UserError(`${server.host} does not ask for a login`);
    if (needsStartTls(server)) {
      if (!/^OK/i.test(await upstream.command('STARTTLS')))
        throw new UserError(`${server.host} does not offer STARTTLS`);
      await new Promise<void>((resolve, reject) =>
        stream.upgrade((plain) => secure(server, resolve, plain).once('error', fail).once('close', reject)),
      );
      upstream.advertised = [];
    }
    await upstream.learnCapabilities();
    const result = await upstream.logIn(credentials, server);
    if (!/^OK/i.test(result)) throw new LoginRefused(result);
    if (/^OK \[ALERT\]/i.test(result)) upstream.alerts.push(`* ${result}`);
    await upstream.learnCapabilities();
    stream.socket.setKeepAlive(true, 300_000);
    return upstream;
  } catch (error) {
    stream.socket.destroy();
    throw failure.signal.reason ?? error;
  } finally {
    clearTimeout(timer);
  }
}

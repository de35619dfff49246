// Why talking to a mail server failed, in the user's terms.

import { formatEndpoint } from '../net/endpoint.ts';
import type { MailServer } from '../net/mail-server.ts';
import { causeOf, UserError } from '../program/user-error.ts';

/** The secret is refused or unusable. Trying again soon would only get the account locked. */
export class SignInNeeded extends UserError {}

/** The server said no to a command, and the connection is still good. */
export class Refused extends UserError {}

/** For `catch`, where a refusal is expected: a folder may be another user's, or may just have been deleted. */
export function unlessRefused(error: unknown): undefined {
  if (!(error instanceof Refused)) throw error;
}

/** The server has asked to be left alone for a while. */
export class Throttled extends UserError {
  constructor(
    host: string,
    readonly waitMs: number,
  ) {
    super(`${host} asks for a pause of ${Math.ceil(waitMs / 1000)} s`);
  }
}

/**
 * Whether a login was refused for a reason other than its credentials. Gmail and Microsoft say so in words, not with
 * RFC 5530's codes.
 */
export function isTemporary(refusal: string): boolean {
  return /\[(?:UNAVAILABLE|INUSE|LIMIT|SERVERBUG|OVERQUOTA)\]|too many simultaneous|bandwidth limits|is throttled/i.test(
    refusal,
  );
}

const CAUSES: readonly [code: RegExp, cause: string][] = [
  [/^ECONNREFUSED$/, 'nothing listens there. Check the name and the port'],
  [/^(?:ENOTFOUND|EAI_AGAIN)$/, 'that name is not known. Check it, and that you are online'],
  [/^(?:E(?:HOST|NET)UNREACH|ETIMEDOUT|CONNECT_TIMEOUT)$/, 'it does not answer. Check that you are online'],
  [/^GREETING_TIMEOUT$/, 'it does not greet. If that port wants TLS at once, write imaps://'],
  [/^ERR_SSL_(?:WRONG_VERSION|PACKET_LENGTH)/, 'it does not speak TLS at once. For STARTTLS, write imap://'],
  [/^(?:NoConnection|EConnectionClosed|ClosedAfter|ECONNRESET|EPIPE)/, 'the connection was lost'],
];

/** A server's own words, made safe to show. */
export function quoted(text: unknown): string {
  return `"${String(text)
    .replace(/[\p{Cc}\p{Bidi_Control}]/gu, ' ')
    .slice(0, 300)}"`;
}

export function explain(error: unknown, server: MailServer): string {
  if (error instanceof UserError) return error.message;
  const { code, responseText, reason } = Object(error) as Record<string, string | undefined>;
  const known = CAUSES.find(([pattern]) => pattern.test(code ?? ''))?.[1];
  const said = responseText ?? (code?.startsWith('ERR_SSL') ? undefined : reason);
  return `cannot use ${formatEndpoint(server)}: ${known ?? causeOf(error)}${said ? ` (${quoted(said)})` : ''}`;
}

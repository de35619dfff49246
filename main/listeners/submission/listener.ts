// The submission listener: clients log in as they would at their provider, and send through it.
// The server comes from the account or the settings, never from what a client types.

import type { Config } from '../../../core/config/config.ts';
import { nextHopTimeout } from '../../../core/settings/gateway.ts';
import { submissionUpstream, submissionUpstreamTls } from '../../../core/settings/submission.ts';
import { type Identity, type Logins, TooManyFailures, UnknownLogin } from '../../accounts/logins.ts';
import { isLoopback } from '../../net/endpoint.ts';
import type { SaslLogin } from '../../net/sasl.ts';
import { ownName } from '../../site/own-name.ts';
import type { Peer } from '../../smtp/client/connection.ts';
import { mailFromOf } from '../../smtp/client/next-hop.ts';
import { UpstreamHop } from '../../smtp/client/upstream.ts';
import { Refusal, type Reply, reply, replyFor } from '../../smtp/reply.ts';
import { openSmtpServer } from '../../smtp/server/server.ts';
import type { AuthenticatedClient, Client } from '../../smtp/server/transaction.ts';
import type { OpenListener } from '../listener.ts';
import { type OutgoingParts, OutgoingTransaction } from './transaction.ts';

const NO_SERVER = reply(
  535,
  '5.7.8',
  'Sluice knows no outgoing server for this login',
  'add the account, or set submission_upstream',
);

/** Throws UnknownLogin. */
function peerOf(config: Config, { account }: Identity): Peer {
  const own = account?.smtp;
  const server = own ?? config.get(submissionUpstream);
  if (!server) throw new UnknownLogin();
  const { host, port, implicitTls } = server;
  const strictness = own ? 'verify' : config.get(submissionUpstreamTls);
  return {
    protocol: implicitTls ? 'smtps' : 'smtp',
    endpoint: { host, port },
    tls: implicitTls || own?.fingerprint || !isLoopback(host) ? strictness : 'none',
    fingerprint: own?.fingerprint,
    ownName: ownName(config),
    timeoutMs: config.get(nextHopTimeout) * 1000,
  };
}

/**
 * The login name is passed on as typed,
 * since a provider may want another name for SMTP than the account has for IMAP.
 */
async function logInUpstream(
  parts: OutgoingParts,
  identity: Identity,
  credentials: SaslLogin,
): Promise<AuthenticatedClient> {
  const upstream = new UpstreamHop(peerOf(parts.settings.config, identity), credentials);
  try {
    upstream.release(await upstream.connect());
  } catch (error) {
    // RFC 4954 §6: any other code makes a client ask its user for the password again.
    throw error instanceof Refusal
      ? error
      : new Refusal({ ...upstream.unavailable(error), code: 454, enhanced: '4.7.0' });
  }
  return {
    begin: (client, sender) =>
      new OutgoingTransaction(parts, client, identity.user, sender.address, upstream.open(mailFromOf(sender))),
    close: () => upstream.close(),
  };
}

function refusalFor(error: unknown): Reply {
  if (error instanceof TooManyFailures) return reply(454, '4.7.0', error.message);
  return error instanceof UnknownLogin ? NO_SERVER : replyFor(error);
}

export const open: OpenListener<OutgoingParts & { readonly logins: Logins }> = (parts) => {
  async function logIn({ address }: Client, credentials: SaslLogin): Promise<AuthenticatedClient> {
    try {
      const check = (identity: Identity) => logInUpstream(parts, identity, credentials);
      return await parts.logins.attempt(address, credentials.login, check, (error) => replyFor(error).code >= 530);
    } catch (error) {
      const answer = refusalFor(error);
      // The log gets neither the login name, since people type their password there by mistake, nor the server's text,
      // which may repeat the credentials.
      const { code, enhanced, cause } = answer;
      parts.log.warn({ way: 'submission', client: address, code, enhanced, cause }, 'login failed');
      throw new Refusal(answer);
    }
  }
  return openSmtpServer(parts, { logIn });
};

// Submission as a way in: clients log in as they would at their provider, and send through it.
// The server comes from the account or the settings, never from what a client types.

import { nextHopTimeout } from '../../core/settings/gateway.ts';
import { submissionUpstream, submissionUpstreamTls } from '../../core/settings/submission.ts';
import { submissionServerOf } from '../accounts/submission-server.ts';
import { isLoopback } from '../service/endpoint.ts';
import { LoginThrottle } from '../service/login-throttle.ts';
import { ownName } from '../service/own-name.ts';
import type { Context, OpenWayIn } from '../service/way-in.ts';
import type { Client, Session } from './connection.ts';
import { mailOf } from './next-hop/handover.ts';
import type { Peer } from './next-hop/line.ts';
import { Upstream } from './next-hop/upstream.ts';
import { OutgoingTransaction } from './outgoing.ts';
import { Refusal, reply, replyFor } from './reply.ts';
import type { Credentials } from './sasl.ts';
import { openSmtpServer } from './server.ts';

const NO_SERVER = reply(
  535,
  '5.7.8',
  'Sluice knows no outgoing server for this login',
  'add the account, or set submission_upstream',
);

async function upstreamOf({ store, config, pipeline }: Context, login: string): Promise<{ user: string; peer: Peer }> {
  const account = await submissionServerOf(store, login);
  const server = account ?? config.get(submissionUpstream);
  if (!server) throw new Refusal(NO_SERVER);
  const { host, port, implicitTls } = server;
  const strictness = account ? 'verify' : config.get(submissionUpstreamTls);
  return {
    user: account?.user ?? pipeline.userOf(login),
    peer: {
      protocol: implicitTls ? 'smtps' : 'smtp',
      endpoint: { host, port },
      tls: implicitTls || account?.fingerprint || !isLoopback(host) ? strictness : 'none',
      fingerprint: account?.fingerprint,
      ownName: ownName(config),
      timeoutMs: config.get(nextHopTimeout) * 1000,
    },
  };
}

async function openSession(context: Context, credentials: Credentials): Promise<Session> {
  const { user, peer } = await upstreamOf(context, credentials.login);
  const upstream = new Upstream(peer, credentials);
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
      new OutgoingTransaction(context, client, user, sender.address, upstream.open(mailOf(sender))),
    close: () => upstream.close(),
  };
}

export const open: OpenWayIn = (context) => {
  const throttle = new LoginThrottle();

  async function logIn({ address }: Client, credentials: Credentials): Promise<Session> {
    const { login } = credentials;
    const wait = throttle.retryAfter(address, login);
    if (wait > 0) throw new Refusal(reply(454, '4.7.0', `Too many failed logins; try again in ${wait} seconds`));
    try {
      const session = await openSession(context, credentials);
      throttle.succeeded(address, login);
      return session;
    } catch (error) {
      const answer = replyFor(error);
      if (answer.code >= 530) throttle.failed(address, login);
      // Not the name, since people type their password there; nor the server's words, which may repeat ours.
      const { code, enhanced, cause } = answer;
      context.log.warn({ way: 'submission', client: address, code, enhanced, cause }, 'login failed');
      throw error;
    }
  }
  return openSmtpServer(context, { logIn });
};

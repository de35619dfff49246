// Probes whether the servers that the settings name answer, with advice if not. `doctor` and the GUI both show these.

import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import { connect } from 'node:net';
import type { Config } from '../../core/config/config.ts';
import { dnsAvailable, dnsServers } from '../../core/settings/dns.ts';
import { nextHop } from '../../core/settings/gateway.ts';
import { type Endpoint, endpointOf, formatEndpoint } from '../net/endpoint.ts';
import { causeOf } from '../program/user-error.ts';
import type { BackendState } from '../store/contracts/health.ts';

const TIMEOUT_MS = 2000;

export interface Probe {
  readonly state: 'ok' | 'off' | 'down';
  readonly text: string;
  readonly advice?: string;
}

export async function probeDns(config: Config): Promise<Probe> {
  if (config.get(dnsAvailable).mode === 'no') {
    const advice =
      'Block lists and proof of the sender (SPF, DKIM) need it. Remove "dns_available no" from sluice.cf to use them.';
    return { state: 'off', text: 'Turned off', advice };
  }
  const resolver = new Resolver({ timeout: TIMEOUT_MS, tries: 1 });
  if (config.get(dnsServers).length > 0) resolver.setServers(config.get(dnsServers));
  const servers = resolver.getServers().join(', ');
  const timer = setTimeout(() => resolver.cancel(), TIMEOUT_MS);
  // "No such name" is an answer too.
  const answers = await resolver.resolveNs('org').then(
    () => true,
    ({ code }: NodeJS.ErrnoException) => code === 'ENOTFOUND' || code === 'ENODATA',
  );
  clearTimeout(timer);
  if (answers) return { state: 'ok', text: `${servers} answers` };
  const advice =
    'Mail is still filtered, but more slowly and without block lists. Check the network, or name another resolver with dns_server.';
  return { state: 'down', text: `${servers} does not answer`, advice };
}

export function probeOfBackend({ name, address, up, cause }: BackendState): Probe & { name: string } {
  if (up) return { name, state: 'ok', text: `${address} answers` };
  const advice =
    name === 'Redis'
      ? 'Mail flows on what this machine knows, and is shared again when Redis is back. Check that server, and redis_url in sluice.cf.'
      : 'The prefs last read from it still apply. Check that server, and user_scores_dsn in sluice.cf.';
  return { name, state: 'down', text: `${address}: ${cause}`, advice };
}

/** Says why a connection fails, or returns undefined if it succeeds. Nothing is sent. */
export async function whyUnreachable(endpoint: Endpoint): Promise<string | undefined> {
  const socket = connect({ ...endpoint });
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(TIMEOUT_MS) });
    return undefined;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ECONNREFUSED') return 'nothing listens there';
    return code === 'ABORT_ERR' ? 'it does not answer' : causeOf(error);
  } finally {
    socket.on('error', () => {}).destroy();
  }
}

export async function probeNextHop(config: Config): Promise<Probe> {
  const hop = config.get(nextHop);
  const waiting = 'Senders keep their mail and try again.';
  if (hop === 'unreadable')
    return {
      state: 'down',
      text: 'The next_hop line cannot be read',
      advice: `${waiting} Mend that line in sluice.cf.`,
    };
  if (!hop || hop.protocol === 'maildir')
    return { state: 'ok', text: `The Maildir ${hop?.path ?? 'in the home folder'}` };
  const endpoint = endpointOf(hop.address);
  const why = await whyUnreachable(endpoint);
  if (!why) return { state: 'ok', text: `${formatEndpoint(endpoint)} answers` };
  const advice = `${waiting} Start that server, or mend next_hop in sluice.cf.`;
  return { state: 'down', text: `${formatEndpoint(endpoint)}: ${why}`, advice };
}

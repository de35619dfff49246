// Forward-confirmed reverse DNS for an SMTP client. Rules such as whitelist_from_rcvd trust the name, and anyone can
// publish any name for their own address, so it counts only if it resolves back. smtp-server does not check that.

import { Resolver } from 'node:dns/promises';
import type { Config } from '../../../core/config/config.ts';
import { parseAddress, reversedAddress } from '../../../core/config/networks.ts';
import { dnsAvailable, dnsServers } from '../../../core/settings/dns.ts';
import { isHostName } from '../../../core/settings/service.ts';
import { isLoopback } from '../../net/endpoint.ts';
import type { Client } from '../../smtp/server/transaction.ts';

const TIMEOUT_MS = 5000;
const MAX_NAMES = 3;

async function confirmedName(resolver: Resolver, address: string): Promise<string | undefined> {
  const reversed = reversedAddress(address) ?? '';
  const isV4 = reversed.split('.').length === 4;
  const names = await resolver.resolvePtr(`${reversed}.${isV4 ? 'in-addr' : 'ip6'}.arpa`);
  for (const name of names.filter(isHostName).slice(0, MAX_NAMES)) {
    const found = await (isV4 ? resolver.resolve4(name) : resolver.resolve6(name)).catch((error) => {
      if (error.code === 'ECANCELLED') throw error;
      return [];
    });
    if (found.some((other) => parseAddress(other) === parseAddress(address))) return name;
  }
  return undefined;
}

/** The client, with its name if it has one. Never fails. */
export async function withName(client: Client, config: Config): Promise<Client> {
  if (client.name || client.forwarded) return client;
  if (isLoopback(client.address)) return { ...client, name: 'localhost' };
  if (config.get(dnsAvailable).mode === 'no') return client;
  const resolver = new Resolver({ timeout: TIMEOUT_MS / 4, tries: 3 });
  const timer = setTimeout(() => resolver.cancel(), TIMEOUT_MS);
  try {
    if (config.get(dnsServers).length > 0) resolver.setServers(config.get(dnsServers));
    return { ...client, name: await confirmedName(resolver, client.address) };
  } catch {
    return client;
  } finally {
    clearTimeout(timer);
  }
}

// The name of an SMTP client. Rules such as whitelist_from_rcvd trust it, and anyone can claim any name for
// their own address, so a name counts only if it leads back to the address. smtp-server does not check that.

import { Resolver } from 'node:dns/promises';
import ipaddr from 'ipaddr.js';
import type { Config } from '../../../core/config/config.ts';
import { dnsAvailable, dnsServers } from '../../../core/settings/dns.ts';
import { isHostName } from '../../../core/settings/service.ts';
import { isLoopback } from '../../net/endpoint.ts';
import type { Client } from '../../smtp/server/connection.ts';

const TIMEOUT_MS = 5000;
const MAX_NAMES = 3;

function pointerName(address: ipaddr.IPv4 | ipaddr.IPv6): string {
  const bytes = address.toByteArray();
  if (address.kind() === 'ipv4') return `${bytes.reverse().join('.')}.in-addr.arpa`;
  return `${[...Buffer.from(bytes).toString('hex')].reverse().join('.')}.ip6.arpa`;
}

async function confirmedName(resolver: Resolver, address: ipaddr.IPv4 | ipaddr.IPv6): Promise<string | undefined> {
  for (const name of (await resolver.resolvePtr(pointerName(address))).filter(isHostName).slice(0, MAX_NAMES)) {
    const found = await (address.kind() === 'ipv4' ? resolver.resolve4(name) : resolver.resolve6(name)).catch(
      (error) => {
        if (error.code === 'ECANCELLED') throw error;
        return [];
      },
    );
    if (found.some((other) => String(ipaddr.parse(other)) === String(address))) return name;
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
    return { ...client, name: await confirmedName(resolver, ipaddr.process(client.address)) };
  } catch {
    return client;
  } finally {
    clearTimeout(timer);
  }
}

// Where a socket is (a host and port, or a Unix socket's path), and tests on a peer's address.

import ipaddr from 'ipaddr.js';
import type { Network } from '../../core/settings/gateway.ts';
import type { HostAndPort, TypedPath } from '../../core/settings/service.ts';
import { resolveFrom } from '../site/site.ts';

export type Endpoint = HostAndPort | { readonly path: string };

export function endpointOf(address: HostAndPort | TypedPath): Endpoint {
  return 'path' in address ? { path: resolveFrom(address.path, address.from) } : address;
}

export function formatEndpoint(endpoint: Endpoint): string {
  if ('path' in endpoint) return endpoint.path;
  return `${endpoint.host.includes(':') ? `[${endpoint.host}]` : endpoint.host}:${endpoint.port}`;
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || (ipaddr.isValid(host) && ipaddr.process(host).range() === 'loopback');
}

export function isLocal(endpoint: Endpoint): boolean {
  return 'path' in endpoint || isLoopback(endpoint.host);
}

/** What counts as one client for a limit: an IPv4 address, or an IPv6 /64, since one host can use all of that. */
export function networkOf(client: string): string {
  if (!ipaddr.isValid(client)) return client;
  const address = ipaddr.process(client);
  return address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(':') : address.toString();
}

/** Unlike in core's NetworkSet, an IPv6 network such as ::/0 holds no IPv4 address here. */
export function isAmong(networks: readonly Network[], address = ''): boolean {
  if (networks.length === 0 || !ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  return networks.some(([base, bits]) => base.kind() === parsed.kind() && parsed.match(base, bits));
}

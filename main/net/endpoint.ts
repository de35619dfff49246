// Where a socket is: a host and port, or a Unix socket's path.

import ipaddr from 'ipaddr.js';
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

/** One IPv6 host has a whole /64 to choose addresses from. */
export function networkOf(client: string): string {
  if (!ipaddr.isValid(client)) return client;
  const address = ipaddr.process(client);
  return address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(':') : address.toString();
}

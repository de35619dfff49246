// Where a socket is: a host and port, or a Unix socket's path.

import ipaddr from 'ipaddr.js';
import type { HostAndPort, TypedPath } from '../../core/settings/service.ts';
import { resolveFrom } from './site.ts';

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

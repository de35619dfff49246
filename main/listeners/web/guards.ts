// The checks that every request must pass, and the security headers of every response.

import { isIP } from 'node:net';
import type { Config } from '../../../core/config/config.ts';
import { webHosts } from '../../../core/settings/web.ts';
import { ownName } from '../../site/own-name.ts';
import { HttpError } from './http/error.ts';

/**
 * Guards against DNS rebinding: a page whose own name has been pointed at this address still sends that name as Host.
 */
export function checkHost(config: Config, host = ''): void {
  const [, name = ''] = /^(\[[^\]]*\]|[^:]*)(?::\d+)?$/.exec(host.toLowerCase()) ?? [];
  const known = name === 'localhost' || name === ownName(config).toLowerCase() || config.get(webHosts).has(name);
  if (!known && !isIP(name.replace(/^\[(.*)\]$/, '$1')))
    throw new HttpError(421, 'Sluice does not go by that name. If it should, add the name to web_hosts in sluice.cf');
}

/** Only the host is compared, since a proxy in front may be the one that speaks TLS. */
export function checkOrigin(host = '', origin: string | undefined): void {
  if (origin !== undefined && origin.toLowerCase().replace(/^https?:\/\//, '') !== host.toLowerCase())
    throw new HttpError(403, "only Sluice's own pages may ask");
}

/** `nonce` lets the GUI's text editor inject its own styles. */
export function protectiveHeaders(nonce: string): Record<string, string> {
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  return {
    'content-security-policy': policy.join('; '),
    'x-content-type-options': 'nosniff',
    'x-dns-prefetch-control': 'off',
    'referrer-policy': 'no-referrer',
    'cross-origin-opener-policy': 'same-origin',
    'cross-origin-resource-policy': 'same-origin',
    'cache-control': 'no-store',
  };
}

// Decides which recipients the gateway accepts. The next hop trusts the gateway, so no address that passes here may
// be one that the next hop would relay to a third party.

import type { Config } from '../../../core/config/config.ts';
import { localDomains } from '../../../core/settings/gateway.ts';
import { isLoopback } from '../../net/endpoint.ts';
import { asciiDomain, splitAddress } from '../../site/user-name.ts';
import { Refusal, reply } from '../../smtp/reply.ts';

function isLocalDomain(domain: string, domains: ReadonlySet<string>): boolean {
  // Anything else, such as a comment or a comma, could make the next hop read another domain.
  if (!/^[\w-]+(?:\.[\w-]+)*$/.test(domain)) return false;
  return domains.has(domain) || [...domain.matchAll(/\./g)].some(({ index }) => domains.has(domain.slice(index)));
}

export function checkRelay(config: Config, clientAddress: string, recipient: string): void {
  const domains = config.get(localDomains);
  if (domains.size === 0) {
    if (isLoopback(clientAddress)) return;
    throw new Refusal(reply(451, '4.3.5', 'Not set up for mail from outside', 'local_domains is not set'));
  }
  const [local, domain] = splitAddress(recipient);
  if (domain === undefined && local.toLowerCase() === 'postmaster') return; // RFC 5321 §4.5.1
  // Mail servers read ann%far.example@near, far.example!ann@near and "ann@far.example"@near as routes.
  if (domain !== undefined && !/[%!@]/.test(local) && isLocalDomain(asciiDomain(domain), domains)) return;
  throw new Refusal(reply(550, '5.7.1', 'Relaying denied'));
}

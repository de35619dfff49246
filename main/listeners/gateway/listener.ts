// The gateway is an SMTP or LMTP listener in front of the next hop.

import { join } from 'node:path';
import type { Config } from '../../../core/config/config.ts';
import { localDomains, nextHop, nextHopTimeout, nextHopTls } from '../../../core/settings/gateway.ts';
import { endpointOf, isLocal } from '../../net/endpoint.ts';
import { UserError } from '../../program/user-error.ts';
import { ownName } from '../../site/own-name.ts';
import { resolveFrom } from '../../site/site.ts';
import { mailFromOf, type NextHop } from '../../smtp/client/next-hop.ts';
import { ServerHop } from '../../smtp/client/server-hop.ts';
import { Refusal, reply } from '../../smtp/reply.ts';
import { openSmtpServer } from '../../smtp/server/server.ts';
import type { Begin } from '../../smtp/server/transaction.ts';
import type { Binding, Listener, OpenListener } from '../listener.ts';
import { maildirHop } from './maildir.ts';
import { type GatewayParts, GatewayTransaction } from './transaction.ts';

/** Undefined if `next_hop` could not be read. Mail is then deferred. */
function nextHopOf({ settings, users }: GatewayParts, config: Config): NextHop | undefined {
  const hop = config.get(nextHop);
  if (hop === 'unreadable') return undefined;
  const userOf = (address: string): string => users.userOf(address);
  if (!hop) return maildirHop(join(settings.home, 'Maildir'), userOf);
  if (hop.protocol === 'maildir') return maildirHop(resolveFrom(hop.path, hop.from), userOf);
  const endpoint = endpointOf(hop.address);
  return new ServerHop({
    protocol: hop.protocol,
    endpoint,
    tls: hop.protocol !== 'smtps' && isLocal(endpoint) ? 'none' : config.get(nextHopTls),
    ownName: ownName(config),
    timeoutMs: config.get(nextHopTimeout) * 1000,
  });
}

async function openGateway(parts: GatewayParts, { local }: Binding, source: 'gateway' | 'lmtp'): Promise<Listener> {
  const checkDomains = (config: Config): void => {
    if (local || config.get(localDomains).size > 0) return;
    throw new UserError(
      `other machines can reach the ${source} listener, so sluice.cf must say whose mail it takes: add a line such as "local_domains example.org"`,
    );
  };
  checkDomains(parts.settings.config);
  let current = nextHopOf(parts, parts.settings.config);

  const lmtp = source === 'lmtp';
  const begin: Begin = (client, sender) => {
    const hop = current;
    if (!hop)
      throw new Refusal(reply(451, '4.3.5', 'Not set up; try again later', 'next_hop cannot be read; run sluice lint'));
    return new GatewayTransaction(parts, lmtp, client, sender.address, (named) =>
      hop.open({ ...mailFromOf(sender), origin: named.forwarded ?? named }),
    );
  };
  const smtp = await openSmtpServer(parts, { begin, lmtp });

  return {
    server: smtp.server,
    async prepareReload(config) {
      checkDomains(config);
      const reloadServer = await smtp.prepareReload(config);
      return () => {
        reloadServer();
        current?.close();
        current = nextHopOf(parts, config);
      };
    },
    async close() {
      await smtp.close();
      current?.close();
    },
  };
}

export const openSmtpGateway: OpenListener<GatewayParts> = (parts, binding) => openGateway(parts, binding, 'gateway');
export const openLmtpGateway: OpenListener<GatewayParts> = (parts, binding) => openGateway(parts, binding, 'lmtp');

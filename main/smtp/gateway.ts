// The gateway as a way in: an SMTP or LMTP listener in front of the next hop.

import { join } from 'node:path';
import type { Config } from '../../core/config/config.ts';
import { localDomains, nextHop, nextHopTimeout, nextHopTls } from '../../core/settings/gateway.ts';
import { endpointOf, isLocal } from '../service/endpoint.ts';
import { ownName } from '../service/own-name.ts';
import { resolveFrom } from '../service/site.ts';
import type { Binding, Context, OpenWayIn, WayIn } from '../service/way-in.ts';
import { UserError } from '../user-error.ts';
import type { Begin } from './connection.ts';
import { mailOf, type NextHop } from './next-hop/handover.ts';
import { maildirHop } from './next-hop/maildir.ts';
import { ServerHop } from './next-hop/server.ts';
import { Refusal, reply } from './reply.ts';
import { openSmtpServer } from './server.ts';
import { GatewayTransaction } from './transaction.ts';

/** Undefined if the setting could not be read. */
function nextHopOf({ home, pipeline }: Context, config: Config): NextHop | undefined {
  const hop = config.get(nextHop);
  if (hop === 'unreadable') return undefined;
  const userOf = (address: string): string => pipeline.userOf(address);
  if (!hop) return maildirHop(join(home, 'Maildir'), userOf);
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

async function openGateway(context: Context, { local }: Binding, way: 'gateway' | 'lmtp'): Promise<WayIn> {
  const checkDomains = (config: Config): void => {
    if (local || config.get(localDomains).size > 0) return;
    throw new UserError(
      `other machines can reach the ${way} listener, so sluice.cf must say whose mail it takes: add a line such as "local_domains example.org"`,
    );
  };
  checkDomains(context.config);
  let current = nextHopOf(context, context.config);

  const begin: Begin = (client, sender) => {
    const hop = current;
    if (!hop)
      throw new Refusal(reply(451, '4.3.5', 'Not set up; try again later', 'next_hop cannot be read; run sluice lint'));
    return new GatewayTransaction(context, way, client, sender.address, (named) =>
      hop.open({ ...mailOf(sender), origin: named.forwarded ?? named }),
    );
  };
  const server = await openSmtpServer(context, { begin, lmtp: way === 'lmtp' });

  return {
    server: server.server,
    async prepareReload(config) {
      checkDomains(config);
      const reloadServer = await server.prepareReload?.(config);
      return () => {
        reloadServer?.();
        current?.close();
        current = nextHopOf(context, config);
      };
    },
    async close() {
      await server.close();
      current?.close();
    },
  };
}

export const openSmtpGateway: OpenWayIn = (context, binding) => openGateway(context, binding, 'gateway');
export const openLmtpGateway: OpenWayIn = (context, binding) => openGateway(context, binding, 'lmtp');

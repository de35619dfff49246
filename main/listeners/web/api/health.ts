// Routes that report on the listeners, the servers that Sluice depends on, and the learner.

import { imapTls } from '../../../../core/settings/imap.ts';
import { minHam, minSpam, useBayes } from '../../../../core/settings/learner.ts';
import { type Probe, probeDns, probeNextHop, probeOfBackend } from '../../../health/probes.ts';
import { trainingOf } from '../../../mailbox/training/progress.ts';
import { formatEndpoint, isLocal } from '../../../net/endpoint.ts';
import { hostForClients } from '../../../site/own-name.ts';
import { errorsIn } from '../../../site/site.ts';
import { type Call, route } from './route.ts';

const MAX_PROBLEMS = 50;

async function checksOf({ settings, store, controls, filter }: Call): Promise<(Probe & { name: string })[]> {
  const hasGateway = controls.listeners.some(({ name }) => name === 'gateway' || name === 'lmtp');
  const [dns, hop, backends] = await Promise.all([
    probeDns(settings.config),
    hasGateway ? probeNextHop(settings.config) : undefined,
    store.status(),
  ]);
  const unshared = { name: 'Redis', state: 'off', text: 'Not used: all state is on this machine' } as const;
  return [
    { name: 'DNS', ...dns },
    ...[...filter.notices].map((text) => ({ name: 'DNS lists', state: 'down' as const, text })),
    ...(hop ? [{ name: 'Next hop', ...hop }] : []),
    ...(backends.some(({ name }) => name === 'Redis') ? [] : [unshared]),
    ...backends.map(probeOfBackend),
  ];
}

export const healthRoutes = {
  'GET /api/health': route({
    access: 'admin',
    does: "Gives the `listeners`, `checks` of DNS, the next hop and Redis with advice, and the `problems` in the site's settings.",
    run: async (call) => ({
      listeners: call.controls.listeners.map(({ name, endpoint }) => ({
        name,
        address: formatEndpoint(endpoint),
        local: isLocal(endpoint),
      })),
      checks: await checksOf(call),
      problems: errorsIn(call.settings.site.problems).slice(0, MAX_PROBLEMS),
      metricsToken: call.keys.metrics,
    }),
  }),

  'GET /api/proxy': route({
    access: 'user',
    does: 'Gives the `servers` to enter in a mail client that is to go through Sluice.',
    run({ controls: { listeners }, settings: { config } }) {
      const servers = listeners.flatMap(({ name, endpoint }) => {
        if ((name !== 'imap' && name !== 'submission') || 'path' in endpoint) return [];
        const { host, port } = endpoint;
        const atOnce =
          name === 'imap' && (config.get(imapTls) === 'implicit' || (config.get(imapTls) === 'auto' && port === 993));
        const security = atOnce ? 'SSL/TLS' : isLocal(endpoint) ? 'None' : 'STARTTLS';
        return { name, host: hostForClients(config, host), port, security };
      });
      return { servers };
    },
  }),

  'GET /api/learner': route({
    access: 'user',
    does: "Says how many messages of each kind the user's learner has had, how many it `needs`, the accounts that it is `sharedWith`, and `advice` on what would help.",
    async run({ users, store, user }) {
      const config = await users.configOf(user);
      return {
        on: config.get(useBayes),
        ...trainingOf(store, users, user, config),
        needs: { spam: config.get(minSpam), good: config.get(minHam) },
      };
    },
  }),
};

import { imapTls } from '../../../core/settings/imap.ts';
import { minHam, minSpam, sharedModel, useBayes } from '../../../core/settings/learner.ts';
import { formatEndpoint, isLocal } from '../../service/endpoint.ts';
import { ownName } from '../../service/own-name.ts';
import { type Probe, probeDns, probeNextHop, probeOfBackend } from '../../service/probes.ts';
import type { Controls } from '../../service/way-in.ts';
import { userName } from '../../store/user-name.ts';
import { route } from '../route.ts';

const MAX_PROBLEMS = 50;

async function checksOf({ config, store, listeners, pipeline }: Controls): Promise<(Probe & { name: string })[]> {
  const hasGateway = listeners.some(({ name }) => name === 'gateway' || name === 'lmtp');
  const [dns, hop, backends] = await Promise.all([
    probeDns(config),
    hasGateway ? probeNextHop(config) : undefined,
    store.status(),
  ]);
  const unshared = { name: 'Redis', state: 'off', text: 'Not used: all state is on this machine' } as const;
  return [
    { name: 'DNS', ...dns },
    ...[...pipeline.notices].map((text) => ({ name: 'DNS lists', state: 'down' as const, text })),
    ...(hop ? [{ name: 'Next hop', ...hop }] : []),
    ...(backends.some(({ name }) => name === 'Redis') ? [] : [unshared]),
    ...backends.map((backend) => ({ name: backend.name, ...probeOfBackend(backend) })),
  ];
}

export const healthRoutes = {
  'GET /api/health': route({
    access: 'admin',
    does: "Gives the `listeners`, `checks` of DNS, the next hop and Redis with advice, and the `problems` in the site's settings.",
    input: {},
    run: async ({ service, keys }) => ({
      listeners: service.listeners.map(({ name, endpoint }) => ({
        name,
        address: formatEndpoint(endpoint),
        local: isLocal(endpoint),
      })),
      checks: await checksOf(service),
      problems: service.site.problems.filter(({ severity }) => severity === 'error').slice(0, MAX_PROBLEMS),
      metricsToken: keys.metrics,
    }),
  }),

  'GET /api/proxy': route({
    access: 'user',
    does: 'Gives the `servers` to enter in a mail client that is to go through Sluice.',
    input: {},
    run({ service: { listeners, config } }) {
      const servers = listeners.flatMap(({ name, endpoint }) => {
        if ((name !== 'imap' && name !== 'submission') || 'path' in endpoint) return [];
        const { host, port } = endpoint;
        const atOnce =
          name === 'imap' && (config.get(imapTls) === 'implicit' || (config.get(imapTls) === 'auto' && port === 993));
        const security = atOnce ? 'SSL/TLS' : isLocal(endpoint) ? 'None' : 'STARTTLS';
        return { name, host: /^(?:0\.0\.0\.0|::)$/.test(host) ? ownName(config) : host, port, security };
      });
      return { servers };
    },
  }),

  'GET /api/learner': route({
    access: 'user',
    does: "Says how many messages of each kind the user's learner has had, and how many it `needs`.",
    input: {},
    async run({ service, user }) {
      const config = await service.pipeline.configOf(user);
      const count = service.store.db
        .prepare<string[], number>('SELECT count(*) FROM lessons WHERE user = ? AND label = ?')
        .pluck();
      const lessons = (label: string): number => count.get(userName(config.get(sharedModel) ?? user), label) ?? 0;
      return {
        on: config.get(useBayes),
        spam: lessons('spam'),
        good: lessons('ham'),
        needs: { spam: config.get(minSpam), good: config.get(minHam) },
      };
    },
  }),
};

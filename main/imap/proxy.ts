// The IMAP proxy's listener. A client logs in with its usual credentials, and gets its usual mailbox, sorted.

import { createServer, type Socket } from 'node:net';
import { createSecureContext } from 'node:tls';
import type { Config } from '../../core/config/config.ts';
import { maxConnections } from '../../core/settings/service.ts';
import { loadCertificate } from '../service/certificate.ts';
import { LoginThrottle } from '../service/login-throttle.ts';
import type { OpenWayIn } from '../service/way-in.ts';
import { causeOf } from '../user-error.ts';
import { Login } from './proxy/login.ts';
import { Session } from './proxy/session.ts';
import { Wire } from './proxy/wire.ts';

export const open: OpenWayIn = async (context) => {
  const certify = async (config: Config) => createSecureContext(await loadCertificate(context.home, config));
  let secureContext = await certify(context.config);
  const throttle = new LoginThrottle();
  // INTERNALDATE is in whole seconds.
  const newSince = Math.floor(Date.now() / 1000) * 1000;
  const clients = new Map<{ stop(): void }, Promise<void>>();

  async function serve(client: Wire, handle: { stop(): void }): Promise<void> {
    const admitted = await new Login(client, context, secureContext, throttle).run();
    if (!admitted) return;
    const { upstream, whose, credentials } = admitted;
    const { watcher, release } = context.watchers.borrow(whose, { credentials, newSince });
    try {
      const session = new Session(client, upstream, watcher, context);
      handle.stop = () => session.stop();
      await session.run();
    } finally {
      release();
      upstream.wire.close();
    }
  }

  // Half-open, so that a script which sends its commands and closes still gets the answers.
  const server = createServer({ allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 300_000 });
  server.on('connection', (socket: Socket) => {
    const client = new Wire(socket);
    if (clients.size >= context.config.get(maxConnections))
      return client.close('* BYE [UNAVAILABLE] Too many connections; try again later');
    const handle = { stop: () => client.close('* BYE [UNAVAILABLE] Sluice is stopping') };
    const served = serve(client, handle)
      .catch((error: unknown) => context.log.debug({ cause: causeOf(error) }, 'an IMAP client was cut off'))
      .finally(() => {
        clients.delete(handle);
        client.close();
      });
    clients.set(handle, served);
  });

  return {
    server,
    async prepareReload(config) {
      const fresh = await certify(config);
      return () => {
        secureContext = fresh;
      };
    },
    async close() {
      server.close();
      for (const handle of clients.keys()) handle.stop();
      await Promise.all(clients.values());
    },
  };
};

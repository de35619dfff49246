// The IMAP proxy's listener. A client logs in with its usual credentials, and gets its usual mailbox, filtered.

import { createServer, type Socket } from 'node:net';
import { createSecureContext } from 'node:tls';
import type { Config } from '../../../core/config/config.ts';
import { maxConnections } from '../../../core/settings/service.ts';
import type { Watchers } from '../../mailbox/watch/watchers.ts';
import { loadCertificate } from '../../net/certificate.ts';
import { causeOf } from '../../program/user-error.ts';
import type { OpenListener } from '../listener.ts';
import { type LoginParts, PreAuth } from './login.ts';
import { ProxySession } from './session.ts';
import { ImapStream } from './stream.ts';

export const open: OpenListener<LoginParts & { readonly watchers: Watchers }> = async (parts) => {
  const certify = async (config: Config) => createSecureContext(await loadCertificate(parts.settings.home, config));
  let secureContext = await certify(parts.settings.config);

  // The start is rounded down, because it is compared with INTERNALDATE, which is in whole seconds.
  const newSince = Math.floor(Date.now() / 1000) * 1000;
  const clients = new Map<{ stop(): void }, Promise<void>>();

  async function serve(client: ImapStream, handle: { stop(): void }): Promise<void> {
    const loggedIn = await new PreAuth(client, parts, secureContext).run();
    if (!loggedIn) return;
    const { upstream, owner, credentials } = loggedIn;
    const { gate, release } = parts.watchers.attach(owner, { credentials, newSince });
    try {
      const session = new ProxySession(client, upstream, gate, parts.settings);
      handle.stop = () => session.stop();
      await session.run();
    } finally {
      release();
      upstream.stream.close();
    }
  }

  // Half-open, so that a script which sends its commands and closes still gets the answers.
  const server = createServer({ allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 300_000 });
  server.on('connection', (socket: Socket) => {
    const client = new ImapStream(socket);
    if (clients.size >= parts.settings.get(maxConnections))
      return client.close('* BYE [UNAVAILABLE] Too many connections; try again later');
    const handle = { stop: () => client.close('* BYE [UNAVAILABLE] Sluice is stopping') };
    const served = serve(client, handle)
      .catch((error: unknown) => parts.log.debug({ cause: causeOf(error) }, 'an IMAP client was cut off'))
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

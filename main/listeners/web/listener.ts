// The `web` listener: the GUI and its API. Off loopback it speaks only TLS.

import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { loadCertificate } from '../../net/certificate.ts';
import { formatEndpoint } from '../../net/endpoint.ts';
import { hostForClients } from '../../site/own-name.ts';
import type { OpenListener } from '../listener.ts';
import type { WebParts } from './api/route.ts';
import type { App } from './app.ts';
import { countMessages } from './metrics.ts';
import { Keys } from './sessions/keys.ts';

const MAX_CONNECTIONS = 500;
const LIMITS = { headersTimeout: 20_000, requestTimeout: 120_000, connectionsCheckingInterval: 10_000 };
const DRAIN_MS = 2000;

export const open: OpenListener<WebParts> = async (parts, { local }) => {
  const { settings } = parts;
  const keys = new Keys(settings.home);
  const counts = countMessages(parts.history);
  // The app is loaded at the first request, so a service whose GUI nobody opens never pays for it.
  let app: Promise<App> | undefined;
  const answer: RequestListener = (request, response) => {
    app ??= import('./app.ts').then(({ createApp }) => createApp(parts, keys, counts));
    app
      .then((loaded) => loaded.answer(request, response))
      .catch((error: unknown) => {
        parts.log.error({ err: error }, 'the GUI cannot answer');
        response.destroy();
      });
  };
  const secure = local
    ? undefined
    : createTlsServer({ ...LIMITS, ...(await loadCertificate(settings.home, settings.config)) }, answer);
  const server = secure ?? createServer(LIMITS, answer);
  server.maxConnections = MAX_CONNECTIONS;

  return {
    server,
    link(endpoint, once) {
      if ('path' in endpoint) return undefined;
      const host = hostForClients(settings.config, endpoint.host);
      const origin = `${secure ? 'https' : 'http'}://${formatEndpoint({ host, port: endpoint.port })}`;
      return `${origin}/#token=${once ? keys.newTicket() : keys.owner}`;
    },
    async prepareReload(config) {
      const fresh = secure && (await loadCertificate(settings.home, config));
      return () => fresh && secure.setSecureContext(fresh);
    },
    async close() {
      const forceClose = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(forceClose);
      await (await app?.catch(() => undefined))?.close();
    },
  };
};

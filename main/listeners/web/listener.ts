// The `web` listener: the GUI and its API. Off loopback it speaks only TLS.

import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { loadCertificate } from '../../net/certificate.ts';
import { formatEndpoint } from '../../net/endpoint.ts';
import { ownName } from '../../site/own-name.ts';
import type { OpenListener } from '../listener.ts';
import type { WebParts } from './api/route.ts';
import { Tally } from './metrics.ts';
import { Keys } from './sessions/keys.ts';

const MAX_CONNECTIONS = 500;
const LIMITS = { headersTimeout: 20_000, requestTimeout: 120_000, connectionsCheckingInterval: 10_000 };
const DRAIN_MS = 2000;

export const open: OpenListener<WebParts> = async (parts, { local }) => {
  const keys = new Keys(parts.settings.home);
  const tally = new Tally(parts.history);
  // The app is loaded at the first request, so a service whose GUI nobody opens never pays for it.
  let app: Promise<{ answer: RequestListener; close(): Promise<void> }> | undefined;
  const answer: RequestListener = (request, response) => {
    app ??= import('./app.ts').then(({ createApp }) => createApp(parts, keys, tally));
    app
      .then((loaded) => loaded.answer(request, response))
      .catch((error: unknown) => {
        parts.log.error({ err: error }, 'the GUI cannot answer');
        response.destroy();
      });
  };
  const secure = local
    ? undefined
    : createTlsServer({ ...LIMITS, ...(await loadCertificate(parts.settings.home, parts.settings.config)) }, answer);
  const server = secure ?? createServer(LIMITS, answer);
  server.maxConnections = MAX_CONNECTIONS;

  return {
    server,
    link(endpoint, once) {
      if ('path' in endpoint) return undefined;
      const host = /^(?:0\.0\.0\.0|::)$/.test(endpoint.host) ? ownName(parts.settings.config) : endpoint.host;
      const origin = `${secure ? 'https' : 'http'}://${formatEndpoint({ host, port: endpoint.port })}`;
      return `${origin}/#token=${once ? keys.newTicket() : keys.owner}`;
    },
    async prepareReload(config) {
      const fresh = secure && (await loadCertificate(parts.settings.home, config));
      return () => fresh && secure.setSecureContext(fresh);
    },
    async close() {
      const impatience = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(impatience);
      await (await app?.catch(() => undefined))?.close();
    },
  };
};

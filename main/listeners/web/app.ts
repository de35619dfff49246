// Answers the web listener's requests: pages, the API, /health and /metrics.

import type { RequestListener } from 'node:http';
import { getRequestListener, type HttpBindings } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import type { Logger } from 'pino';
import { scanTimeout } from '../../../core/settings/service.ts';
import { CommandLineError } from '../../accounts/command-line-error.ts';
import { causeOf, UserError } from '../../program/user-error.ts';
import { PrefsConflict } from '../../store/contracts/prefs.ts';
import type { Route, Web, WebParts } from './api/route.ts';
import { dispatcher } from './dispatch.ts';
import { checkHost, checkOrigin, protectiveHeaders } from './guards.ts';
import { HttpError } from './http/error.ts';
import { type MessageCounts, metricsOf } from './metrics.ts';
import { readPages } from './pages.ts';
import { ROUTES } from './routes.ts';
import { isSame, type Keys, newToken } from './sessions/keys.ts';
import { Mailboxes } from './sessions/mailboxes.ts';
import { Sessions } from './sessions/sessions.ts';
import { Undos } from './sessions/undos.ts';
import { WebWorker } from './workers/thread.ts';

const tokenOf = ({ req }: Context): string => /^Bearer (\S+)$/i.exec(req.header('authorization') ?? '')?.[1] ?? '';

function errorResponse(log: Logger, error: Error, context: Context): Response {
  if (error instanceof PrefsConflict) return context.json({ error: error.message }, 409);
  if (error instanceof UserError)
    return context.json(
      { error: error instanceof CommandLineError ? error.plain : error.message },
      error instanceof HttpError ? error.status : 400,
    );
  log.error(
    { route: `${context.req.method} ${context.req.path}`, cause: error.stack ?? causeOf(error) },
    'a request failed',
  );
  return context.json({ error: "something went wrong; Sluice's log says what" }, 500);
}

export interface App {
  answer: RequestListener;
  close(): Promise<void>;
}

export function createApp(parts: WebParts, keys: Keys, counts: MessageCounts): App {
  const web: Web = {
    ...parts,
    keys,
    sessions: new Sessions(parts, keys),
    mailboxes: new Mailboxes(parts),
    queries: new WebWorker(new URL('./workers/jobs.js', import.meta.url), () => parts.settings.home, {
      ms: () => 60_000,
      complaint: 'that took too long',
    }),
    drafts: new WebWorker(new URL('./workers/drafts.js', import.meta.url), () => parts.settings.site.snapshot, {
      ms: () => parts.settings.get(scanTimeout) * 1000,
      complaint: 'checking these preferences took too long',
    }),
    undos: new Undos(),
    reviews: new Map(),
  };
  const app = new Hono<{ Bindings: HttpBindings; Variables: { nonce: string } }>();
  app.onError((error, context) => errorResponse(parts.log, error, context));
  app.notFound((context) => context.json({ error: 'there is nothing at that address' }, 404));
  app.use(async (context, next) => {
    context.set('nonce', newToken());
    for (const [name, value] of Object.entries(protectiveHeaders(context.get('nonce')))) context.header(name, value);
    checkHost(parts.settings.config, context.req.header('host'));
    checkOrigin(context.req.header('host'), context.req.header('origin'));
    await next();
  });

  for (const [name, route] of Object.entries(ROUTES)) {
    const [method = '', path = ''] = name.split(' ');
    const dispatch = dispatcher(route as Route);
    app.on(method, path, async (context) => {
      const call = { ...web, client: context.env.incoming.socket.remoteAddress ?? 'local', token: tokenOf(context) };
      return context.json((await dispatch(context, call)) ?? {});
    });
  }

  app.get('/health', async (context) => {
    // This throws, and so gives a 500, if the database cannot be read.
    const paused = parts.store.switches.isOn('paused');
    const degraded = (await parts.store.status()).some(({ up }) => !up);
    return context.json({ status: degraded ? 'degraded' : paused ? 'paused' : 'ok' });
  });
  app.get('/metrics', async (context) => {
    if (![keys.metrics, keys.owner].some((key) => isSame(key, tokenOf(context))))
      throw new HttpError(401, 'it takes a bearer token, which the GUI shows under Settings');
    return context.body(await metricsOf(parts, counts), 200, {
      'content-type': 'text/plain; version=0.0.4; charset=utf-8',
    });
  });
  for (const [path, { type, text }] of readPages()) {
    app.get(path, (context) =>
      context.body(path === '/' ? text.replace('%NONCE%', context.get('nonce')) : text, 200, { 'content-type': type }),
    );
  }

  return {
    answer: getRequestListener(app.fetch, {
      overrideGlobalObjects: false,
      errorHandler: () =>
        Response.json(
          { error: 'that request cannot be read' },
          { status: 400, headers: protectiveHeaders(newToken()) },
        ),
    }),
    async close() {
      web.mailboxes.close();
      await Promise.all([web.queries.stop(), web.drafts.stop()]);
    },
  };
}

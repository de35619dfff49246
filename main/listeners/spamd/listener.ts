// Stands in for spamd: one request and one answer on each connection, in the clear or inside TLS.

import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { createSecureContext, type SecureContext, TLSSocket } from 'node:tls';
import type { Config } from '../../../core/config/config.ts';
import { maxMailInTransit } from '../../../core/settings/gateway.ts';
import { maxConnections, maxMessageSize } from '../../../core/settings/service.ts';
import { spamdClients, spamdTimeout } from '../../../core/settings/spamd.ts';
import type { Uses } from '../../filter/pipeline.ts';
import { loadCertificate } from '../../net/certificate.ts';
import { MemoryBudget } from '../../net/memory-budget.ts';
import { causeOf, UserError } from '../../program/user-error.ts';
import type { Binding, OpenListener } from '../listener.ts';
import { userFor, usersOpenTo } from './access.ts';
import { type Request, readRequest } from './request.ts';
import { SpamdError, TRY_LATER } from './status.ts';
import { tell } from './tell.ts';
import { verdictReply } from './verdict-reply.ts';

const TLS_HANDSHAKE = 0x16;
/**
 * How long to stay open after the reply.
 * Closing while the client still sends resets the connection, and loses the reply.
 */
const LINGER_MS = 2000;

type SpamdParts = Uses<'users' | 'filter' | 'trainer' | 'history'>;

async function replyTo(parts: SpamdParts, request: Request, address: string): Promise<Buffer | string> {
  if (request.verb === 'PING') return 'SPAMD/1.5 0 PONG\r\n';
  if (request.verb === 'SKIP') return '';
  const user = userFor(parts.users, usersOpenTo(parts.settings.config, address), request.headers.get('user'));
  if (request.verb === 'TELL') return tell(parts, request, user);
  const remote = { hostname: address === '127.0.0.1' ? 'localhost' : address, address };
  return verdictReply(parts, request, { user, envelope: { remote } });
}

/** `spamc -S` uses the same port as plain clients, so the first byte tells whether the client speaks TLS. */
async function detectTls(socket: Socket, secureContext: SecureContext): Promise<Socket> {
  await once(socket, 'readable');
  const first: Buffer | null = socket.read();
  if (first) socket.unshift(first);
  if (first?.[0] !== TLS_HANDSHAKE) return socket;
  return new TLSSocket(socket, { isServer: true, secureContext }).on('error', () => socket.destroy());
}

async function prepare(home: string, config: Config, { local }: Binding): Promise<SecureContext> {
  if (local || config.get(spamdClients).length > 0) return createSecureContext(await loadCertificate(home, config));
  throw new UserError(
    'other machines can reach the spamd listener, so sluice.cf must say which may use it: add a line such as "spamd_clients 192.0.2.0/24 as *@example.org"',
  );
}

export const open: OpenListener<SpamdParts> = async (parts, binding) => {
  let secureContext = await prepare(parts.settings.home, parts.settings.config, binding);
  const served = new Set<Socket>();

  async function serve(plain: Socket): Promise<void> {
    const address = plain.remoteAddress?.replace(/^::ffff:(?=.*\.)/, '') ?? '127.0.0.1';
    const timeoutMs = parts.settings.get(spamdTimeout) * 1000;
    // A deadline, not an idle timer: a byte now and then must not hold a connection for ever.
    let deadline = setTimeout(() => plain.destroy(), timeoutMs);
    const closeAfter = (ms: number): void => {
      clearTimeout(deadline);
      deadline = setTimeout(() => plain.destroy(), ms).unref();
    };
    const budget = new MemoryBudget(parts.settings.get(maxMailInTransit));
    plain.on('error', () => {});
    const closed = once(plain, 'close').catch(() => undefined);
    void closed.then(() => [clearTimeout(deadline), served.delete(plain)]);
    let socket = plain;
    let reply: Buffer | string;
    try {
      usersOpenTo(parts.settings.config, address);
      if (served.size >= parts.settings.get(maxConnections)) throw new SpamdError(TRY_LATER, 'Too many clients');
      served.add(plain);
      socket = await detectTls(plain, secureContext);
      const chunks = socket.iterator({ destroyOnReturn: false });
      const request = await readRequest(chunks, parts.settings.get(maxMessageSize), budget).finally(() =>
        chunks.return?.(),
      );
      clearTimeout(deadline);
      reply = await replyTo(parts, request, address);
    } catch (error) {
      parts.log.warn({ way: 'spamd', client: address, cause: causeOf(error) }, 'no verdict given');
      reply = (error instanceof SpamdError ? error : new SpamdError(TRY_LATER, 'Local error')).line;
    }
    closeAfter(timeoutMs);
    socket.resume().end(reply, () => [budget.release(), closeAfter(LINGER_MS)]);
    // The budget is not released as soon as the socket closes,
    // since a scan holds the message even if its client has left.
    await closed;
    budget.release();
  }

  // Clients close their half to say that the message is complete.
  const server = createServer({ allowHalfOpen: true }, (socket) => void serve(socket));
  return {
    server,
    async prepareReload(config) {
      const fresh = await prepare(parts.settings.home, config, binding);
      return () => {
        secureContext = fresh;
      };
    },
    close: () => new Promise((resolve) => server.close(() => resolve())),
  };
};

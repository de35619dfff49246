// An SMTP or LMTP listener. It speaks the protocol and keeps the limits; a Transaction decides what becomes of mail.

import type { Socket } from 'node:net';
import ipaddr from 'ipaddr.js';
import type { Logger } from 'pino';
import {
  SMTPServer,
  type SMTPServerAddress,
  type SMTPServerDataResult,
  type SMTPServerDataStream,
  type SMTPServerOptions,
  type SMTPServerSession,
} from 'smtp-server';
import type { SMTPConnectionOptions } from 'smtp-server/lib/smtp-connection.js';
import type { Config } from '../../../core/config/config.ts';
import type { Network } from '../../../core/settings/gateway.ts';
import {
  clientTimeout,
  maxConnectionsPerClient,
  maxMailInTransit,
  proxyProtocolHosts,
  xclientHosts,
  xforwardHosts,
} from '../../../core/settings/gateway.ts';
import { maxConnections, maxMessageSize } from '../../../core/settings/service.ts';
import { loadCertificate } from '../../net/certificate.ts';
import { isLoopback, networkOf } from '../../net/endpoint.ts';
import { MemoryBudget } from '../../net/memory-budget.ts';
import { MECHANISMS } from '../../net/sasl.ts';
import { ownName } from '../../site/own-name.ts';
import type { Settings } from '../../site/site.ts';
import { BANNER } from '../banner.ts';
import { isSuccess, Refusal, type Reply, reply, replyFor } from '../reply.ts';
import { type Begin, Connection, type ConnectionHost, type LogIn } from './connection.ts';
import { Upload } from './upload.ts';

interface ServerParts {
  readonly settings: Settings;
  readonly log: Logger;
}

/** With `logIn`, AUTH is offered and demanded. */
type Mode = { readonly begin: Begin; readonly lmtp: boolean } | { readonly logIn: LogIn };

/** RFC 5321 §4.1.1.11. Other unknown parameters are passed over, but to do so with these would break a promise. */
const PROMISES = ['REQUIRETLS', 'HOLDFOR', 'HOLDUNTIL'];

function isAmong(networks: readonly Network[], address: string | undefined): boolean {
  if (networks.length === 0 || !address || !ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  return networks.some(([base, bits]) => base.kind() === parsed.kind() && parsed.match(base, bits));
}

function toError({ code, enhanced, text }: Reply): Error {
  return Object.assign(new Error(`${enhanced} ${text}`), { responseCode: code });
}

async function optionsFrom(home: string, config: Config): Promise<SMTPServerOptions> {
  return {
    // Always given: smtp-server would fall back on a certificate whose key is public.
    ...(await loadCertificate(home, config)),
    name: ownName(config),
    size: config.get(maxMessageSize),
    maxClients: config.get(maxConnections),
    socketTimeout: config.get(clientTimeout) * 1000,
  };
}

class SmtpListener extends SMTPServer implements ConnectionHost {
  draining = false;
  readonly #bySession = new WeakMap<SMTPServerSession, Connection>();
  readonly #finishing = new Set<Promise<unknown>>();

  constructor(
    readonly parts: ServerParts,
    readonly mode: Mode,
    options: SMTPServerOptions,
  ) {
    super(options);
    this.on('error', ({ message }) => parts.log.debug({ cause: message }, 'an SMTP connection failed'));
  }

  get logIn(): LogIn | undefined {
    return 'logIn' in this.mode ? this.mode.logIn : undefined;
  }

  trusts(command: string, address: string): boolean {
    return isAmong(this.parts.settings.get(command === 'XCLIENT' ? xclientHosts : xforwardHosts), address);
  }

  hasTooMany(address: string): boolean {
    const limit = this.parts.settings.get(maxConnectionsPerClient);
    const speaksForMany = isLoopback(address) || this.trusts('XCLIENT', address) || this.trusts('XFORWARD', address);
    if (this.connections.size <= limit || speaksForMany || this.logIn || this.options.lmtp) return false;
    const network = networkOf(address);
    return [...this.connections].filter(({ remoteAddress }) => networkOf(remoteAddress) === network).length > limit;
  }

  override _expectsProxyHeader(socket: Socket): boolean {
    return !this.options.lmtp && isAmong(this.parts.settings.get(proxyProtocolHosts), socket.remoteAddress);
  }

  override connect(socket: Socket, options?: SMTPConnectionOptions | null): void {
    const connection = new Connection(this, socket, options);
    connection.host = this;
    connection.on('error', (error) => this.emit('error', error));
    this.connections.add(connection);
    this.#bySession.set(connection.session, connection);
    connection.init();
  }

  override onMailFrom({ address, args }: SMTPServerAddress, session: SMTPServerSession, done: (error?: Error) => void) {
    const connection = this.#bySession.get(session);
    try {
      if (this.draining || !connection) throw new Refusal(reply(421, '4.3.2', 'Shutting down; try again later'));
      const promise = PROMISES.find((name) => name in (args || {}));
      if (promise) throw new Refusal(reply(555, '5.5.4', `${promise} is not supported`));
      const begin = 'begin' in this.mode ? this.mode.begin : connection.loggedIn?.begin;
      if (!begin) throw new Refusal(reply(530, '5.7.0', 'Log in first'));
      connection.transaction = begin(connection.client, { address, args: args || {} });
    } catch (error) {
      return done(this.#refusal(error, session));
    }
    done();
  }

  override onRcptTo({ address }: SMTPServerAddress, session: SMTPServerSession, done: (error?: Error) => void): void {
    const connection = this.#bySession.get(session);
    connection?.transaction?.addRecipient(address).then(
      () => {
        connection.pace.advanced();
        done();
      },
      (error: unknown) => done(this.#refusal(error, session, address)),
    );
  }

  override onData(
    stream: SMTPServerDataStream,
    session: SMTPServerSession,
    done: (error: null, replies: SMTPServerDataResult[]) => void,
  ): void {
    const connection = this.#bySession.get(session);
    const share = new MemoryBudget(this.parts.settings.get(maxMailInTransit));
    const upload = new Upload(this.options.size ?? Infinity, share);
    stream.on('data', (chunk: Buffer) => upload.add(chunk) && connection?.pace.received(chunk.length));
    // The client has gone before the final dot.
    stream.on('error', () => upload.release());
    stream.on('end', () => {
      const transaction = connection?.transaction;
      if (!transaction) return upload.release();
      const finish = async (): Promise<Reply[]> => transaction.finish(upload.chunks());
      const work = finish()
        .finally(() => upload.release())
        .then(
          (replies) => replies.map((one) => (isSuccess(one) ? `${one.enhanced} ${one.text}` : toError(one))),
          (error: unknown) =>
            Array(this.options.lmtp ? transaction.recipientCount : 1).fill(this.#refusal(error, session)),
        )
        .then((results) => {
          connection.pace.advanced();
          done(null, results);
        })
        .finally(() => this.#finishing.delete(work));
      this.#finishing.add(work);
    });
  }

  /** smtp-server's `close` would cut off transactions under way, and wait for idle clients. */
  async drain(): Promise<void> {
    this.draining = true;
    const closed = new Promise((resolve) => this.server.close(resolve));
    for (const socket of this._pendingSockets.values()) socket.destroy();
    for (const connection of this.connections) (connection as Connection).closeIfIdle();
    await closed;
    await Promise.all(this.#finishing);
  }

  #refusal(error: unknown, { remoteAddress, envelope }: SMTPServerSession, recipient?: string): Error {
    const answer = replyFor(error);
    const sender = envelope.mailFrom ? envelope.mailFrom.address : undefined;
    this.parts.log[answer.cause ? 'warn' : 'info']({ client: remoteAddress, sender, recipient, ...answer }, 'refused');
    return toError(answer);
  }
}

export async function openSmtpServer(parts: ServerParts, mode: Mode) {
  const listener = new SmtpListener(parts, mode, {
    banner: BANNER,
    heloResponse: '%s',
    disabledCommands: ['WIZ', 'SHELL', 'KILL', ...('logIn' in mode ? [] : ['AUTH'])],
    authMethods: [...MECHANISMS],
    lmtp: 'lmtp' in mode && mode.lmtp,
    disableReverseLookup: true,
    hideENHANCEDSTATUSCODES: false,
    minVersion: 'TLSv1.2',
    ...(await optionsFrom(parts.settings.home, parts.settings.config)),
  });
  return {
    server: listener.server,
    close: () => listener.drain(),
    async prepareReload(config: Config) {
      const fresh = await optionsFrom(parts.settings.home, config);
      return () => {
        listener.updateSecureContext(fresh);
      };
    },
  };
}

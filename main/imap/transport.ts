// Opens sockets to an IMAP server. Over TLS, its certificate is verified before the caller may send anything.

import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type TLSSocket } from 'node:tls';
import { isLoopback } from '../net/endpoint.ts';
import type { MailServer } from '../net/mail-server.ts';
import { UserError } from '../program/user-error.ts';

function faultOf(socket: TLSSocket, { fingerprint }: MailServer): string | undefined {
  const presented = socket.getPeerCertificate().fingerprint256;
  if (fingerprint ? presented === fingerprint : socket.authorized) return undefined;
  const why = fingerprint ? 'is not the pinned one' : `cannot be verified (${socket.authorizationError})`;
  return `${why}. If you know it to be the server's own, pin its fingerprint: ${presented}`;
}

/** Starts TLS, on `socket` if there is one. A bad certificate is an error on the result, and `onSecure` is not called. */
export function secure(server: MailServer, onSecure: () => void, socket?: Socket): TLSSocket {
  const { host, port } = server;
  const servername = isIP(host) ? undefined : host;
  // Node would reject a self-signed certificate before it could be compared with the pin, so the check is made here.
  const secured = connectTls({ host, port, socket, servername, rejectUnauthorized: false }, () => {
    const fault = faultOf(secured, server);
    if (fault) secured.destroy(new UserError(`the certificate of ${host} ${fault}`));
    else onSecure();
  });
  return secured.setNoDelay();
}

export function dial(server: MailServer, onConnect: () => void): Socket {
  if (server.implicitTls) return secure(server, onConnect);
  return connect({ host: server.host, port: server.port, noDelay: true }, onConnect);
}

export function needsStartTls({ host, implicitTls, fingerprint }: MailServer): boolean {
  return !implicitTls && (fingerprint !== undefined || !isLoopback(host));
}

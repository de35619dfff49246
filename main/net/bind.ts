// Binds a listener to a port or a Unix socket, and explains a failure so that the user can fix it.

import { once } from 'node:events';
import { chmodSync, lstatSync, unlinkSync } from 'node:fs';
import { type AddressInfo, connect, type Server } from 'node:net';
import { causeOf, UserError } from '../program/user-error.ts';
import { type Endpoint, formatEndpoint } from './endpoint.ts';

/** Longer paths are cut short by the system, without an error. This is the limit on macOS, which has the lowest. */
const MAX_SOCKET_PATH = 103;

function advice(error: unknown, endpoint: Endpoint): string {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'EADDRINUSE') return 'it is in use. Stop the program that has it, or change "listen" in sluice.cf';
  if ('path' in endpoint) return `${causeOf(error)}. Its folder must exist, and Sluice must be able to write there`;
  if (code === 'EACCES') return 'permission is denied. Use a port above 1023, or grant CAP_NET_BIND_SERVICE';
  if (code === 'EADDRNOTAVAIL') return 'this machine has no such address. Change "listen" in sluice.cf';
  return `${causeOf(error)}. Change "listen" in sluice.cf`;
}

/** Removes the socket that a killed service left behind, but never one that answers, nor any other file. */
async function removeStale(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const probe = connect(path);
  await once(probe, 'connect').catch(({ code }: NodeJS.ErrnoException) => code === 'ECONNREFUSED' && unlinkSync(path));
  probe.destroy();
}

/** Starts listening, and gives the real address, which differs for port 0. */
export async function bind(name: string, server: Server, endpoint: Endpoint, socketMode: number): Promise<Endpoint> {
  const refusal = (why: string) => new UserError(`cannot listen for ${name} on ${formatEndpoint(endpoint)}: ${why}`);
  if ('path' in endpoint && Buffer.byteLength(endpoint.path) > MAX_SOCKET_PATH)
    throw refusal(`a socket's path may have at most ${MAX_SOCKET_PATH} bytes`);
  try {
    if ('path' in endpoint) await removeStale(endpoint.path);
    await once(server.listen({ ...endpoint }), 'listening');
    if ('host' in endpoint) return { host: endpoint.host, port: (server.address() as AddressInfo).port };
    if (process.platform !== 'win32') chmodSync(endpoint.path, socketMode);
    return endpoint;
  } catch (error) {
    throw refusal(advice(error, endpoint));
  }
}

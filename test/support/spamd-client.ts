import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';

/** Sends `bytes`, closes the sending half, and gives all that comes back. Both are byte strings. */
export async function talk(port: number, bytes: string, localAddress = '127.0.0.1'): Promise<string> {
  const socket = connect({ host: '127.0.0.1', port, localAddress });
  socket.end(bytes, 'latin1');
  return (await buffer(socket)).toString('latin1');
}

export function request(verb: string, message: string, headers: Record<string, string> = {}, version = '1.5'): string {
  const lines = Object.entries({ 'Content-length': message.length, ...headers }).map((pair) => pair.join(': '));
  return `${verb} SPAMC/${version}\r\n${lines.join('\r\n')}\r\n\r\n${message}`;
}

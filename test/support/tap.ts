// Stands between Sluice and a real server: it records what passes, and can cut or silence the line at a chosen step.

import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { stopAtEnd } from './cleanup.ts';

export async function startTap(serverPort: number) {
  const lines = new Set<{ sockets: Socket[]; dead: boolean; silent: boolean }>();
  const tap = {
    port: 0,
    /** All that clients sent, and all that the server did. */
    sent: '',
    received: '',
    connections: 0,
    /** Turns new connections away. */
    refusing: false,
    /** Sees what a client is about to send. `drop` loses it; `last` lets it through, and loses all that follows. */
    onSend: (_text: string): 'drop' | 'last' | undefined | Promise<undefined> => undefined,
    /** As a router that has forgotten its connections: nothing passes, and nobody is told. */
    silence() {
      for (const line of lines) line.silent = true;
    },
    cut() {
      for (const { sockets } of lines) for (const socket of sockets) socket.destroy();
    },
  };
  const listener = createServer({ noDelay: true }, (client) => {
    tap.connections++;
    client.on('error', () => {});
    if (tap.refusing) return void client.end('* BYE Too busy\r\n');
    const server = connect({ port: serverPort, host: '127.0.0.1', noDelay: true }).on('error', () => {});
    const line = { sockets: [client, server], dead: false, silent: false };
    lines.add(line);
    client.on('data', async (chunk) => {
      if (line.dead || line.silent) return;
      client.pause();
      const fate = await tap.onSend(chunk.toString('latin1'));
      client.resume();
      if (fate !== 'drop') {
        tap.sent += chunk.toString('latin1');
        server.write(chunk);
      }
      line.dead = fate !== undefined;
    });
    server.on('data', (chunk) => {
      if (line.dead || line.silent) return;
      tap.received += chunk.toString('latin1');
      client.write(chunk);
    });
    client.on('close', () => server.end());
    server.on('close', () => line.silent || client.end());
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  tap.port = (listener.address() as AddressInfo).port;
  stopAtEnd(() => {
    tap.cut();
    listener.close();
  });
  return tap;
}

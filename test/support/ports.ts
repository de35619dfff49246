import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';

// Each test worker has a block of its own, below the ports that the kernel hands out. One of those could go to another
// socket before the server binds it, even to the client that polls for the server, which then waits for itself.
const BLOCK = 1000;
const FIRST = 12_000 + BLOCK * (Number(process.env.VITEST_POOL_ID ?? 0) % 20);
let next = randomInt(BLOCK);

/** For a server that cannot be given port 0 and asked what it got. */
export async function freePort(): Promise<number> {
  for (let tries = 0; tries < BLOCK; tries++) {
    const port = FIRST + (next++ % BLOCK);
    const server = createServer().listen(port, '127.0.0.1');
    if (!(await once(server, 'listening').catch(() => false))) continue;
    await once(server.close(), 'close');
    return port;
  }
  throw new Error(`No port is free from ${FIRST} to ${FIRST + BLOCK - 1}`);
}

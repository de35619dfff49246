// A real Redis: alone, behind a sentinel, or as a cluster of three.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { startDaemon } from './daemon.ts';
import { freePort } from './ports.ts';
import { scratch } from './scratch.ts';
import { until } from './until.ts';

interface Options {
  /** More lines for redis.conf. */
  extra?: string;
  password?: string;
  /** From `certificateFolder`. With it, the server speaks only TLS. */
  tls?: string;
  sentinel?: boolean;
}

export async function startRedis({ extra = '', password = '', tls = '', sentinel = false }: Options = {}) {
  const [folder, port] = [scratch(), await freePort()];
  const socket = join(folder, 'socket');
  const secure = `port 0\ntls-port ${port}\ntls-auth-clients no\ntls-cluster yes\ntls-replication yes
    tls-cert-file ${tls}/cert.pem\ntls-key-file ${tls}/key.pem\ntls-ca-cert-file ${tls}/cert.pem`;
  const lines = [`bind 127.0.0.1\nunixsocket ${socket}\ndir ${folder}`, tls ? secure : `port ${port}`, extra];
  if (password) lines.push(`requirepass "${password}"`);
  writeFileSync(join(folder, 'redis.conf'), `${[...lines, sentinel ? '' : 'save ""'].join('\n')}\n`);

  async function call(command: string, ...args: (string | number)[]) {
    const client = new Redis({ path: socket, password, retryStrategy: null, enableReadyCheck: false });
    client.on('error', () => {});
    return client.call(command, ...args).finally(() => client.disconnect());
  }
  let daemon: ReturnType<typeof startDaemon>;
  async function start() {
    daemon = startDaemon('redis-server', [join(folder, 'redis.conf'), ...(sentinel ? ['--sentinel'] : [])]);
    await daemon.waitFor(() => call('PING').catch(() => false));
  }
  await start();
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    call,
    /** After `stop`. It has only what `SAVE` has written. */
    start,
    stop: () => daemon.stop('SIGKILL'),
    signal: (signal: NodeJS.Signals) => daemon.child.kill(signal),
  };
}

export async function startCluster(options: Options = {}) {
  const buses = [await freePort(), await freePort(), await freePort()];
  const nodes = await Promise.all(
    buses.map((bus) => startRedis({ ...options, extra: `cluster-enabled yes\ncluster-port ${bus}` })),
  );
  for (const [index, node] of nodes.entries()) {
    await node.call('CLUSTER', 'ADDSLOTSRANGE', index * 5462, Math.min(16_383, index * 5462 + 5461));
    await node.call('CLUSTER', 'SET-CONFIG-EPOCH', index + 1);
  }
  for (const node of nodes)
    for (const [index, { port }] of nodes.entries())
      await node.call('CLUSTER', 'MEET', '127.0.0.1', port, buses[index]);
  for (const node of nodes)
    await until(async () => /cluster_state:ok/.test(String(await node.call('CLUSTER', 'INFO'))));
  return { nodes, url: `redis+cluster://${nodes.map(({ port }) => `127.0.0.1:${port}`).join()}` };
}

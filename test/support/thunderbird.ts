// A real Thunderbird, headless, in a network namespace of its own. All it can reach is one port, through a Unix socket.

import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stopAtEnd } from './cleanup.ts';
import { startDaemon } from './daemon.ts';
import { scratch } from './scratch.ts';
import { until } from './until.ts';

const INSIDE = fileURLToPath(new URL('thunderbird-inside.js', import.meta.url));

/** SIOCSIFFLAGS with IFF_UP: a new namespace's loopback is down, and `ip` may not be installed. */
const LOOPBACK_UP = `perl -e 'socket(S, 2, 2, 0); ioctl(S, 0x8914, $r = pack("a16 s x22", "lo", 1)) or die $!'`;

export async function startThunderbird({ port, user, password }: { port: number; user: string; password: string }) {
  const prefs = {
    'mail.shell.checkDefaultClient': false,
    'mailnews.start_page.enabled': false,
    'datareporting.policy.dataSubmissionEnabled': false,
    'network.manage-offline-status': false,
    'offline.autoDetect': false,
  };
  const profile = scratch({
    'user.js': Object.entries(prefs)
      .map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`)
      .join(''),
  });

  const said = { sent: '', heard: '' };
  const bridge = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    near.on('data', (chunk) => (said.sent += chunk)).on('error', () => far.destroy());
    far.on('data', (chunk) => (said.heard += chunk)).on('error', () => near.destroy());
    near.pipe(far).pipe(near);
  });
  const socket = join(profile, 'imap.socket');
  await once(bridge.listen(socket), 'listening');
  stopAtEnd(() => void bridge.close());

  const isolated = [
    '--map-root-user',
    '--net',
    '--pid',
    '--kill-child',
    'sh',
    '-c',
    `${LOOPBACK_UP} && exec "$@"`,
    'sh',
  ];
  const daemon = startDaemon('unshare', [...isolated, process.execPath, INSIDE, socket, profile, user, password], {
    env: { HOME: profile },
  });
  // unshare ignores SIGTERM while it waits.
  stopAtEnd(() => daemon.stop('SIGKILL'));
  await until(() => daemon.output.stdout.includes('ready') || daemon.child.exitCode !== null, 'Thunderbird', 150_000);
  return { ...daemon, profile, sent: () => said.sent, heard: () => said.heard };
}

// A real Postfix in a scratch folder. It must be started as root. It uses no DNS, and mail that the test gives
// no route for stays in its queue.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stopAtEnd } from './cleanup.ts';
import { run } from './daemon.ts';
import { freePort } from './ports.ts';
import { scratch } from './scratch.ts';
import { greets } from './smtp-client.ts';
import { until } from './until.ts';

const SERVICES = `
pickup unix n - n 60 1 pickup
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
tlsmgr unix - - n 1000? 1 tlsmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
flush unix n - n 1000? 0 flush
proxymap unix - - n - - proxymap
showq unix n - n - - showq
smtp unix - - n - - smtp
lmtp unix - - n - - lmtp
error unix - - n - - error
retry unix - - n - - error
anvil unix - - n - 1 anvil
scache unix - - n - 1 scache
postlog unix-dgram n - n - 1 postlogd`;

/** `main` and `master` are more lines for main.cf and master.cf, without indents. */
export async function startPostfix({ main = '', master = '', port = 0 } = {}) {
  const folder = scratch();
  const [etc, logFile] = [join(folder, 'etc'), join(folder, 'log')];
  const smtpPort = port || (await freePort());
  for (const path of [etc, join(folder, 'queue')]) mkdirSync(path);
  const settings = [
    'compatibility_level = 3.6',
    `queue_directory = ${folder}/queue`,
    `data_directory = ${folder}/data`,
    `maillog_file = ${logFile}`,
    `maillog_file_prefixes = ${folder}`,
    'myhostname = mx.example.org',
    'mydestination =',
    'mynetworks = 127.0.0.0/8',
    'inet_interfaces = 127.0.0.1',
    'inet_protocols = ipv4',
    'alias_maps =',
    'alias_database =',
    'smtpd_peername_lookup = no',
    'smtp_dns_support_level = disabled',
    'lmtp_dns_support_level = disabled',
    'default_transport = retry:no route',
    'relay_transport = retry:no route',
    'in_flow_delay = 0',
  ];
  writeFileSync(join(etc, 'main.cf'), `${settings.join('\n')}\n${main}\n`);
  writeFileSync(join(etc, 'master.cf'), `127.0.0.1:${smtpPort} inet n - n - - smtpd${SERVICES}\n${master}\n`);

  const log = () => (existsSync(logFile) ? readFileSync(logFile, 'utf8') : '');
  const postfix = (command: string) => run('postfix', ['-c', etc, command]);
  const { status, stderr } = await postfix('start');
  if (status !== 0) throw new Error(`Postfix did not start: ${stderr}${log()}`);
  stopAtEnd(() => postfix('stop'));
  await until(() => greets(smtpPort));

  return {
    folder,
    port: smtpPort,
    log,
    /** Tries everything in the queue again. */
    flush: () => run('postqueue', ['-c', etc, '-f']),
    queue: async () =>
      (await run('postqueue', ['-c', etc, '-j'])).stdout
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
  };
}

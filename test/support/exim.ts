// Exim with content scanning. Its package conflicts with Postfix's, so it is unpacked into a cache, not installed.

import { chmodSync, chownSync, existsSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { run } from './daemon.ts';
import { scratch } from './scratch.ts';

/** Not in the checkout, which Exim's user may be unable to read. */
const CACHE = join(tmpdir(), `sluice-exim-${userInfo().uid}`);
/** With those of its libraries that the other servers do not bring. */
const PACKAGES =
  'exim4-daemon-heavy libspf2-2 libgnutls-dane0 libunbound8 libevent-2.1-7 libidn12 libmariadb3 libpq5 libnss-wrapper';

const NOBODY = { uid: 65_534, gid: 65_534 };

async function must(command: string, args: string[], cwd: string) {
  const { status, stderr } = await run(command, args, { cwd });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}: ${stderr}`);
}

async function unpack() {
  const folder = mkdtempSync(`${CACHE}-`);
  try {
    await must('apt-get', ['download', ...PACKAGES.split(' ')], folder);
    for (const name of readdirSync(folder)) await must('dpkg', ['-x', name, 'root'], folder);
    // The package makes it setuid.
    chmodSync(join(folder, 'root/usr/sbin/exim4'), 0o755);
    renameSync(join(folder, 'root'), CACHE);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** What Exim answers to an SMTP `session` from 127.0.0.1 under `config`. It opens no port, and delivers nothing. */
export async function eximSession(config: string, session: string) {
  if (!existsSync(CACHE)) await unpack();
  if (statSync(CACHE).uid !== userInfo().uid) throw new Error(`${CACHE} belongs to someone else`);
  // Exim needs a user of its own that is not root. libnss-wrapper gives that name to the one it runs as.
  const { uid, gid } = userInfo().uid === 0 ? NOBODY : userInfo();
  const folder = scratch({ passwd: `Debian-exim:x:${uid}:${gid}::/:/bin/false\n`, group: `Debian-exim:x:${gid}:\n` });
  chownSync(folder, uid, gid);
  const start = `spool_directory = ${folder}\nlog_file_path = ${folder}/%s.log\nprimary_hostname = mx.example.org
keep_environment = ^NSS_WRAPPER\ntls_advertise_hosts =\n`;
  const file = join(scratch({ 'exim.conf': start + config }), 'exim.conf');
  const libraries = join(CACHE, 'usr/lib');
  const env = {
    LD_LIBRARY_PATH: ['', ...readdirSync(libraries)].map((name) => join(libraries, name)).join(':'),
    LD_PRELOAD: 'libnss_wrapper.so',
    NSS_WRAPPER_PASSWD: join(folder, 'passwd'),
    NSS_WRAPPER_GROUP: join(folder, 'group'),
  };
  return run(join(CACHE, 'usr/sbin/exim4'), ['-C', file, '-bh', '127.0.0.1'], { env, uid, gid, input: session });
}

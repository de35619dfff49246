// Makes sure that the real servers and clients the tests run against are installed.
// As root on Debian it installs them; anywhere else it names the command and fails.
//
//   node scripts/servers.js [interop]
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Debian packages, each with a program or file that shows it is there. */
const NEEDED = {
  main: {
    'dovecot-imapd': '/usr/lib/dovecot/imap',
    'dovecot-lmtpd': '/usr/lib/dovecot/lmtp',
    'redis-server': 'redis-server',
    chromium: 'chromium',
    perl: 'perl',
  },
  interop: {
    spamassassin: 'spamassassin',
    spamc: 'spamc',
    spamd: 'spamd',
    'libmail-dkim-perl': '/usr/share/perl5/Mail/DKIM.pm',
    'libmail-spf-perl': '/usr/share/perl5/Mail/SPF.pm',
    'libmail-dmarc-perl': '/usr/share/perl5/Mail/DMARC.pm',
    postfix: 'postfix',
    swaks: 'swaks',
    postgresql: '/usr/share/doc/postgresql',
    'mariadb-server': 'mariadbd',
    slapd: 'slapd',
    mutt: 'mutt',
    isync: 'mbsync',
    'libsasl2-modules': '/usr/share/doc/libsasl2-modules',
    thunderbird: 'thunderbird',
    bogofilter: 'bogofilter',
  },
};

const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
const present = (sign) =>
  sign.startsWith('/') ? existsSync(sign) : folders.some((dir) => existsSync(join(dir, sign)));
const wanted = { ...NEEDED.main, ...(process.argv[2] === 'interop' ? NEEDED.interop : {}) };
const missing = Object.keys(wanted).filter((name) => !present(wanted[name]));

if (missing.length > 0) {
  const install = `apt-get install -y --no-install-recommends ${missing.join(' ')}`;
  if (process.getuid?.() !== 0 || !existsSync('/etc/debian_version')) {
    console.error(`The tests run against real servers, and some are missing. On Debian or Ubuntu:\n  sudo ${install}`);
    process.exit(1);
  }
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  process.exit(spawnSync(`apt-get update && ${install}`, { stdio: 'inherit', shell: true, env }).status ?? 1);
}

// A real Dovecot with IMAP and LMTP, in a scratch folder.

import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { run, startDaemon } from './daemon.ts';
import { readMaildir } from './maildir.ts';
import { freePort } from './ports.ts';
import { scratch } from './scratch.ts';
import { greets } from './smtp-client.ts';

export const PASSWORD = 'correct horse';

/** Dovecot will not touch mail as root; and without root it cannot change user or enter a chroot. */
function identity(): { owner: string; settings: string } {
  const { uid, gid, username } = userInfo();
  if (uid === 0) return { owner: '65534:65534', settings: '' };
  const group = execFileSync('id', ['-gn'], { encoding: 'utf8' }).trim();
  const settings = `default_internal_user = ${username}\ndefault_login_user = ${username}\ndefault_internal_group = ${group}`;
  return { owner: `${uid}:${gid}`, settings };
}

interface Options {
  /** Names, with a password and perhaps extra passwd-file fields such as `userdb_quota_rule=*:bytes=1`. */
  users?: Record<string, { password?: string; fields?: string }>;
  /** More configuration; it comes last, and so wins. */
  extra?: string;
}

export async function startDovecot({
  users = { 'ann@example.org': {}, 'bob@example.org': {} },
  extra = '',
}: Options = {}) {
  const folder = scratch();
  const [imapPort, lmtpPort] = [await freePort(), await freePort()];
  const { owner, settings } = identity();
  const [mail, config] = [join(folder, 'mail'), join(folder, 'dovecot.conf')];
  mkdirSync(mail);
  chmodSync(mail, 0o777);
  const account = ([name, { password = PASSWORD, fields = '' }]: [string, { password?: string; fields?: string }]) =>
    `${name}:{PLAIN.b64}${Buffer.from(password).toString('base64')}:${owner}::${mail}/${name}::${fields}\n`;
  writeFileSync(join(folder, 'passwd'), Object.entries(users).map(account).join(''));
  writeFileSync(
    config,
    `${settings}
    base_dir = ${folder}/run
    state_dir = ${folder}/state
    log_path = ${folder}/log
    hostname = dovecot.test
    postmaster_address = postmaster@example.org
    protocols = imap lmtp
    listen = 127.0.0.1
    ssl = no
    disable_plaintext_auth = no
    auth_mechanisms = plain login
    auth_failure_delay = 0
    first_valid_uid = 1
    mail_location = maildir:~/Maildir
    mail_fsync = never
    mail_max_userip_connections = 1000
    passdb {
      driver = passwd-file
      args = ${folder}/passwd
    }
    userdb {
      driver = passwd-file
      args = ${folder}/passwd
    }
    service anvil {
      chroot =
      unix_listener anvil-auth-penalty {
        mode = 0
      }
    }
    service imap-login {
      chroot =
      inet_listener imap {
        port = ${imapPort}
      }
      inet_listener imaps {
        port = 0
      }
    }
    service lmtp {
      inet_listener lmtp {
        port = ${lmtpPort}
      }
    }
    ${extra}\n`,
  );

  async function launch() {
    // With its domain given, Dovecot does not look its own name up.
    const launched = startDaemon('dovecot', ['-F', '-c', config], { env: { DOVECOT_HOSTDOMAIN: 'dovecot.test' } });
    await launched.waitFor(() => greets(lmtpPort));
    return launched;
  }
  let daemon = await launch();
  function signal(name: NodeJS.Signals) {
    const { pid } = daemon.child;
    // So that it starts no child, and reaps none, in between.
    daemon.child.kill('SIGSTOP');
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    for (const child of children) process.kill(Number(child), name);
    daemon.child.kill(name);
  }
  const maildir = (user: string, mailbox = '') => join(mail, user, 'Maildir', mailbox && `.${mailbox}`);

  return {
    folder,
    imapPort,
    lmtpPort,
    lmtpSocket: join(folder, 'run/lmtp'),
    maildir,
    /** What is on the disk in a user's inbox, or another mailbox. */
    messages: (user: string, mailbox?: string) => readMaildir(maildir(user, mailbox)),
    log: () => readFileSync(join(folder, 'log'), 'utf8'),
    doveadm: (...args: string[]) => run('doveadm', ['-c', config, ...args]),
    stop: () => daemon.stop(),
    signal,
    /** Kills all its processes. Their locks are removed, which Dovecot would otherwise respect for minutes. */
    async crash() {
      signal('SIGKILL');
      await daemon.exited;
      for (const name of readdirSync(mail, { recursive: true, encoding: 'utf8' }))
        if (name.endsWith('.lock')) rmSync(join(mail, name));
      rmSync(join(folder, 'run/master.pid'));
    },
    /** After `stop`, on the same ports and with the same mail. */
    async start() {
      daemon = await launch();
    },
  };
}

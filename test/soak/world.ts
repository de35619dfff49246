// The service and all that it talks to, each in a process of its own.

import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startDaemon } from '../support/daemon.ts';
import { PASSWORD, startDovecot } from '../support/dovecot.ts';
import { ImapClient } from '../support/imap-client.ts';
import { SERVERS } from '../support/mailbox.ts';
import { freePort } from '../support/ports.ts';
import { startRedis } from '../support/redis.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice, startSluice } from '../support/sluice.ts';
import type { Copy } from './audit.ts';
import { examine, textOf, USERS } from './letters.ts';

const LISTENERS = ['gateway', 'lmtp', 'submission', 'imap'];
const beside = (name: string) => new URL(name, import.meta.url).pathname;
const namesIn = (folder: string) => (existsSync(folder) ? readdirSync(folder) : []);
const filesIn = (maildir: string) =>
  ['new', 'cur'].flatMap((part) => namesIn(join(maildir, part)).map((name) => join(maildir, part, name)));

async function startSink() {
  const [port, file] = [await freePort(), join(scratch(), 'messages')];
  const sink = {
    url: `smtp://127.0.0.1:${port}`,
    daemon: undefined as unknown as ReturnType<typeof startDaemon>,
    async start() {
      sink.daemon = startDaemon(process.execPath, [beside('sink.js'), String(port), file]);
      await sink.daemon.waitFor(() => sink.daemon.output.stdout);
    },
    copies: (): Copy[] =>
      readFileSync(file, 'utf8')
        .split('\n')
        .filter((line) => line.endsWith('\\r\\n"]'))
        .map((line) => JSON.parse(line))
        .flatMap(([to, text]) => to.map((user: string) => ({ ...examine(text), user }))),
  };
  await sink.start();
  return sink;
}

export async function startSoakWorld() {
  const [home, folder] = [scratch(), scratch()];
  const users = Object.fromEntries(Object.values(USERS).flatMap((names) => names.map((name) => [name, {}])));
  const [sink, redis, ...dovecots] = await Promise.all([
    startSink(),
    startRedis(),
    startDovecot({ users }),
    startDovecot({ users, extra: SERVERS['UIDPLUS only'] }),
  ]);
  // Half of the watchers must move by a copy and an expunge.
  const serverOf = (user: string) => dovecots[USERS.watcher.indexOf(user) % 2 === 1 ? 1 : 0];
  const ports: Record<string, number> = {};
  for (const way of LISTENERS) ports[way] = await freePort();
  const hops = { sink: sink.url, maildir: `maildir:${folder}/%u`, dovecot: `lmtp://127.0.0.1:${dovecots[0].lmtpPort}` };

  // The limits are never reached, but each message is counted.
  const settings = () => `${LISTENERS.map((way) => `listen ${way} 127.0.0.1:${ports[way]}`).join('\n')}
    next_hop ${hops[world.hop]}
    submission_upstream ${sink.url}
    imap_upstream imap://127.0.0.1:${dovecots[0].imapPort}
    redis_url ${redis.url}
    ${['to', 'to_ip', 'to_ip_from', 'user'].map((type) => `limit ${type}:1000000:1000`).join('\n')}
    max_contacts 1000
    next_hop_timeout 2
    imap_timeout 4
    client_timeout 5
    imap_poll_interval 2
    imap_sample_size 0
    scan_threads 2`;

  const world = {
    ...{ sink, redis, dovecots, ports, settings },
    hop: 'sink' as keyof typeof hops,
    sluice: undefined as unknown as Awaited<ReturnType<typeof startSluice>>,
    async start() {
      const env = { NODE_OPTIONS: `--require ${JSON.stringify(beside('probe.cjs'))}` };
      world.sluice = await startSluice(settings(), { home, env, limited: true });
    },
    async measure(): Promise<{ resident: number; live: number; descriptors: number }> {
      const { output, child, waitFor } = world.sluice;
      const before = output.stdout.length;
      child.stdin.write('measure\n');
      return JSON.parse(await waitFor(() => /^measured (.*)\n/m.exec(output.stdout.slice(before))?.[1]));
    },
    /** As a delivery agent does, so that mail arrives even while Dovecot is down, and exactly once. */
    deliver(number: number, user: string) {
      const [draft, final] = ['tmp', 'new'].map((part) => join(serverOf(user).maildir(user), part, `${number}.soak`));
      writeFileSync(draft, textOf(number), { encoding: 'latin1', mode: 0o644 });
      renameSync(draft, final);
    },
    /** The numbers of the messages that were delivered to this inbox, and are still there. */
    inbox: (user: string) => filesIn(serverOf(user).maildir(user)).map((file) => Number(/(\d+)\.soak/.exec(file)?.[1])),
    copies(): Copy[] {
      const read = (user: string, maildir: string, name?: string) =>
        filesIn(maildir).map((file) => {
          return { ...examine(readFileSync(file, 'latin1')), user, folder: name, seen: /:2,[A-Z]*S/.test(file) };
        });
      const stored = Object.keys(users).flatMap((user) => [
        ...read(user, join(folder, user)),
        ...read(user, serverOf(user).maildir(user), 'INBOX'),
        ...read(user, serverOf(user).maildir(user, 'Junk'), 'Junk'),
      ]);
      return [...sink.copies(), ...stored];
    },
  };

  for (const user of [...USERS.watcher, ...USERS.proxy]) {
    const imap = await ImapClient.logIn(serverOf(user).imapPort, user);
    for (const command of ['SELECT INBOX', 'CREATE Junk', 'LOGOUT']) await imap.ok(command);
  }
  await world.start();
  await Promise.all(
    USERS.watcher.map(async (user) => {
      const args = [
        'account',
        'add',
        user,
        '--imap',
        `imap://127.0.0.1:${serverOf(user).imapPort}`,
        '--password-stdin',
      ];
      const { status, stderr } = await runSluice(home, args, { input: PASSWORD });
      if (status !== 0) throw new Error(stderr);
    }),
  );
  return world;
}

export type SoakWorld = Awaited<ReturnType<typeof startSoakWorld>>;

// What goes wrong. Each fault strikes while mail flows, and is over when it returns.

import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';
import type { Episode } from './audit.ts';
import { textOf, USERS } from './letters.ts';
import type { SoakWorld } from './world.ts';

interface Fault {
  name: string;
  /** The service's process is another afterwards. */
  restarts?: true;
  doubt?: Episode['doubt'];
  /** Where the gateway delivers meanwhile, in turn from round to round. */
  hops?: SoakWorld['hop'][];
  /** `lastsMs` is longer than every timeout only in the long form. */
  strike(world: SoakWorld, lastsMs: number): Promise<void>;
}

const DAY_MS = 86_400_000;
// RFC 1047: between taking a message and the sender's hearing so, there is always a moment.
const SLUICE_DIED = { heard: /^closed/, why: 'Sluice was killed between delivery and its answer' };
const lostAnswer = (why: string) => ({ heard: /^451 4\.(?:4\.[12]|5\.3|3\.[02])/, why });

async function freeze(signal: (name: NodeJS.Signals) => unknown, ms: number) {
  signal('SIGSTOP');
  await sleep(ms);
  signal('SIGCONT');
}

export const FAULTS: Fault[] = [
  {
    name: 'kill the service',
    restarts: true,
    doubt: SLUICE_DIED,
    hops: ['sink', 'maildir', 'dovecot'],
    async strike(world) {
      await world.sluice.stop('SIGKILL');
      await world.start();
    },
  },
  {
    name: 'SIGTERM',
    restarts: true,
    async strike(world) {
      expect(await world.sluice.stop()).toBe(0);
      expect(world.sluice.output.stderr).not.toContain('clients still connected');
      await world.start();
    },
  },
  {
    name: 'kill the next hop',
    doubt: lostAnswer('the next hop was killed between storing and its answer'),
    async strike({ sink }) {
      await sink.daemon.stop('SIGKILL');
      await sink.start();
    },
  },
  {
    name: 'stall the next hop',
    doubt: lostAnswer('the next hop stored the message after Sluice had stopped waiting'),
    strike: ({ sink }, lastsMs) => freeze((signal) => sink.daemon.child.kill(signal), lastsMs),
  },
  {
    name: 'kill Redis',
    async strike({ redis }) {
      await redis.stop();
      await sleep(500);
      await redis.start();
    },
  },
  { name: 'stall Redis', strike: ({ redis }, lastsMs) => freeze(redis.signal, lastsMs) },
  {
    name: 'step the clock',
    async strike({ sluice }) {
      // It ends up behind where it has been, as after a wrong time that is put right.
      for (const offset of [-DAY_MS, 30 * DAY_MS, 0]) {
        sluice.child.stdin.write(`clock ${offset}\n`);
        await sleep(600);
      }
    },
  },
  {
    name: 'reload with bad settings',
    async strike({ sluice, settings }) {
      // Were any of it to take effect, mail would bounce.
      const { msg } = await sluice.reload(`${settings()}\nmax_message_size 1\nrequired_score many`);
      expect(msg).toContain('the old settings stay');
    },
  },
  {
    name: 'stall and cut off senders',
    async strike({ ports }) {
      const opening = ['MAIL FROM:<carol@example.net>', `RCPT TO:<${USERS.staff[0]}>`, 'DATA'];
      const dawdle = async (index: number) => {
        const client = await SmtpClient.connect(ports.gateway);
        for (const line of opening.slice(0, index % 4)) await client.say(line);
        // If this were delivered, it would count as damaged.
        if (index % 4 === 3) client.socket.write(textOf(0).slice(0, 5000), 'latin1');
        if (index % 8 < 4) client.socket.resetAndDestroy();
        else await until(() => client.socket.destroyed, 'the service to hang up on a silent sender');
      };
      await Promise.all(Array.from({ length: 40 }, (_, index) => dawdle(index)));
    },
  },
  {
    name: 'kill Dovecot',
    doubt: lostAnswer('the next hop was killed between storing and its answer'),
    hops: ['dovecot'],
    async strike({ dovecots }) {
      await Promise.all(dovecots.map((dovecot) => dovecot.crash().then(dovecot.start)));
    },
  },
  {
    name: 'stall Dovecot',
    doubt: lostAnswer('the next hop stored the message after Sluice had stopped waiting'),
    hops: ['dovecot'],
    strike: ({ dovecots }, lastsMs) => freeze((signal) => dovecots.map((one) => one.signal(signal)), lastsMs),
  },
  {
    name: 'fill the disk',
    hops: ['maildir', 'sink'],
    async strike({ sluice }) {
      // From here on every write to a file fails, for this one process.
      sluice.restrict('--fsize=100:');
      await sleep(1500);
      sluice.restrict('--fsize=unlimited:');
    },
  },
];

// Random deliveries, client commands, dropped connections and restarts, on several mailboxes at once.

import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HiddenMail } from '../../main/listeners/imap-proxy/hidden-mail.ts';
import { ImapClient } from '../support/imap-client.ts';
import { QUICK, SERVERS, startWorld, type User } from '../support/mailbox.ts';
import { startSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';

const RUNS = Number(process.env.CHAOS_RUNS ?? 1);
const FOLDERS = ['INBOX', 'Junk', 'Archive', 'Unsure'];
/** The verdicts must not depend on what the random moves have taught. */
const SITE = `${QUICK}imap_proxy_wait 0.5\nuse_bayes 0\nheader MAYBE Subject =~ /^maybe/\nscore MAYBE 3`;
const FIRST_FOLDER = { spam: 'Junk', good: 'INBOX', maybe: 'Unsure' };
const step = fc.record({
  action: fc.constantFrom(
    'spam',
    'spam',
    'spam',
    'good',
    'good',
    'maybe',
    'maybe',
    'NOOP',
    'IDLE',
    'SELECT',
    'FETCH',
    'move',
    'cut',
    'trap',
  ),
  pick: fc.nat(999),
});
const round = fc.array(fc.array(step, { minLength: 6, maxLength: 12 }), { minLength: 4, maxLength: 4 });

/** One mailbox, a client of the proxy, and what must be true of them. */
class Actor {
  readonly delivered: string[] = [];
  readonly placed = new Map<string, string>();
  client: ImapClient | undefined;
  constructor(readonly user: User) {}

  everywhere = () => FOLDERS.flatMap((folder) => this.user.in(folder));

  /** Replays what the client heard: the count never shrinks but by EXPUNGE, and no number is beyond it. */
  count() {
    let count = 0;
    for (const line of this.client.heard) {
      const [, digits, name] = /^\* (\d+) (EXISTS|EXPUNGE|FETCH)/.exec(line) ?? [];
      if (name === 'EXISTS') {
        expect(Number(digits)).toBeGreaterThanOrEqual(count);
        count = Number(digits);
      } else if (name) expect(Number(digits)).toBeLessThanOrEqual(name === 'EXPUNGE' ? count-- : count);
    }
    return count;
  }

  async selected(port: number, anew = false) {
    if (this.client && (anew || this.client.closed)) {
      this.count();
      this.client.socket.destroy();
      this.client = undefined;
    }
    if (this.client) return this.client;
    const client = await ImapClient.logIn(port, this.user.name).catch(() => undefined);
    if ((await client?.result('SELECT INBOX'))?.startsWith('OK')) this.client = client;
    return this.client;
  }

  async act({ action, pick }: { action: string; pick: number }, port: number) {
    const { user } = this;
    if (action in FIRST_FOLDER) {
      const subject = `${action} ${this.delivered.length}.`;
      await user.deliver(subject);
      this.delivered.push(subject);
    } else if (action === 'cut') user.tap.cut();
    else if (action === 'trap') this.#trap(pick);
    else if (action === 'move') await this.#move(pick);
    else {
      const client = await this.selected(port, action === 'SELECT');
      if (action !== 'IDLE') await client?.say(action === 'FETCH' ? 'FETCH 1:* (UID FLAGS)' : 'NOOP');
      else if (client && (await client.result('IDLE')).startsWith('+')) {
        await sleep(pick % 100);
        client.write('DONE\r\n');
        await client.hear(/^t\d+ /);
      }
    }
    // A look at the disk takes time, and a message can pass from a folder not yet read to one that has been.
    await until(() => this.delivered.every((subject) => this.everywhere().includes(subject)), 'every message', 3000);
  }

  /** Drops the connections just before, or just after, some coming step of a move. */
  #trap(pick: number) {
    let left = pick % 4;
    this.user.tap.onSend = (text) => {
      if (!/UID (?:STORE|COPY|MOVE|EXPUNGE)/.test(text) || left-- !== 0) return undefined;
      setTimeout(this.user.tap.cut, 20);
      return pick % 8 < 4 ? 'drop' : 'last';
    };
  }

  /** Of a message that Sluice is done with. IMAP cannot keep two clients from copying one message at once. */
  async #move(pick: number) {
    const done = this.user.history().map((line) => line.replace(/^\w+ /, ''));
    const subject = done[pick % done.length];
    const from = FOLDERS.find((folder) => this.user.in(folder).includes(subject));
    if (!from) return;
    const to = FOLDERS.filter((folder) => folder !== from)[pick % 2];
    await this.user.move(subject, from, to);
    this.placed.set(subject, to);
  }
}

test.concurrent.each(['MOVE and UIDPLUS', 'UIDPLUS only', 'neither MOVE nor UIDPLUS'])(
  'with %s, every message is always in some folder, and in the end in exactly the right one',
  { timeout: RUNS * 180_000 },
  async (kind) => {
    const world = await startWorld({ extra: SERVERS[kind] });
    const start = () => startSluice(SITE, { home: world.home });
    const property = fc.asyncProperty(fc.array(round, { minLength: 3, maxLength: 3 }), async (rounds) => {
      const actors = await Promise.all(
        rounds[0].map(async () => new Actor(await world.newUser({ folders: ['Sent', ...FOLDERS.slice(1)] }))),
      );
      for (const { user } of actors) await user.add({ unsure: 'Unsure' });
      let sluice = await start();
      for (const scripts of rounds) {
        const port = sluice.port('imap');
        await Promise.all(
          actors.map(async (actor, index) => {
            for (const one of scripts[index]) await actor.act(one, port);
          }),
        );
        await sluice.stop('SIGKILL');
        for (const { user } of actors) user.tap.onSend = () => undefined;
        sluice = await start();
      }
      for (const actor of actors) {
        const { user, delivered, placed } = actor;
        await user.settled();
        const home = (subject: string) => placed.get(subject) ?? FIRST_FOLDER[subject.split(' ')[0]];
        const expected = FOLDERS.map((folder) => delivered.filter((subject) => home(subject) === folder).sort());
        expect(FOLDERS.map(user.in)).toEqual(expected);
        await (await actor.selected(sluice.port('imap'), true)).ok('NOOP');
        expect(actor.count()).toBe(user.files('INBOX').length);
        user.remove();
      }
      await sluice.stop();
    });
    await fc.assert(property, { numRuns: RUNS, endOnFailure: true });
  },
);

test("a client's numbers always mean the messages that the server's do", () => {
  const events = fc.array(fc.tuple(fc.constantFrom('arrive', 'expunge', 'reveal'), fc.nat()), { maxLength: 60 });
  fc.assert(
    fc.property(fc.nat(3), events, (count, list) => {
      const server = Array.from({ length: count }, (_, index) => index);
      const client = [...server];
      const hidden = new HiddenMail(count, () => 0);
      const learn = (total: number) => client.push(...server.slice(client.length, total));
      for (const [index, [event, pick]] of list.entries()) {
        if (event === 'arrive') expect(hidden.passes(server.push(count + index), 'EXISTS')).toBe(false);
        else if (event === 'reveal') {
          for (const line of hidden.reveal()) learn(Number(line.split(' ')[1]));
          expect(client).toEqual(server);
        } else if (server.length > 0) {
          const at = pick % server.length;
          server.splice(at, 1);
          if (hidden.passes(at + 1, 'EXPUNGE')) expect(client.splice(at, 1)).toHaveLength(1);
        }
        expect([server.slice(0, client.length), hidden.hiding]).toEqual([client, server.length > client.length]);
      }
    }),
  );
});

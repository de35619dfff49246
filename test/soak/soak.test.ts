// Numbered mail through every way in, while each part fails in turn. run.js starts the long form.

import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { until } from '../support/until.ts';
import { type Attempt, audit, type Copy, type Evidence } from './audit.ts';
import { FAULTS } from './faults.ts';
import { examine, isLong, letter, textOf, USERS } from './letters.ts';
import { Reader } from './reader.ts';
import { Sender } from './senders.ts';
import { startSoakWorld } from './world.ts';

const COUNT = Number(process.env.SOAK_MESSAGES ?? 800);
const ROUNDS = Math.ceil(COUNT / 25_000);
const STALL_MS = isLong ? 12_000 : 2200;
const RECOVERY_MS = isLong ? 600_000 : 90_000;
const SENDERS = { gateway: 6, lmtp: 3, submission: 3 };
const MB = 2 ** 20;

const say = (text: string) => isLong && console.log(text);
const evidence: Evidence = { count: COUNT, attempts: new Map(), episodes: [], copies: [], fetched: [] };
const measures: { after: number; resident: number; live: number; descriptors: number }[] = [];

/** The service dies only in the first half, so that one process lives through the second and can be measured. */
function schedule() {
  const rounds = (faults: typeof FAULTS) =>
    Array.from({ length: ROUNDS }, (_, round) =>
      faults.map((fault) => ({ fault, hop: fault.hops?.[round % fault.hops.length] ?? 'sink' })),
    );
  const [deadly, others] = [FAULTS.filter(({ restarts }) => restarts), FAULTS.filter(({ restarts }) => !restarts)];
  const first = rounds(isLong ? [...others, ...deadly, ...deadly] : deadly).flat();
  return [[...first, { fault: undefined, hop: 'sink' as const }], ...rounds(others)];
}

beforeAll(
  async () => {
    const world = await startSoakWorld();
    const readers = USERS.proxy.map((user) => new Reader(user, world.ports.imap));
    await until(() => readers.every(({ online }) => online));

    const unsorted = () =>
      [...USERS.watcher, ...USERS.proxy].flatMap((user) => world.inbox(user).filter((number) => letter(number).spam));
    const unread = () =>
      readers.flatMap(({ user, fetched }) => {
        const numbers = new Set(fetched.map(({ number }) => number));
        return world.inbox(user).filter((number) => !numbers.has(number));
      });

    async function push(numbers: number[], progress: { done: number }) {
      const deadline = performance.now() + RECOVERY_MS;
      const goOn = () => performance.now() < deadline;
      const mail = numbers.filter((number) => letter(number).isImap);
      const total = numbers.length - mail.length;
      const lanes = Object.entries(SENDERS).flatMap(([way, count]) => {
        const queue = numbers.filter((number) => letter(number).way === way);
        return Array.from({ length: count }, async () => {
          const sender = new Sender(way, world.ports[way]);
          for (let number = queue.shift(); number !== undefined; number = queue.shift()) {
            const attempts: Attempt[] = [];
            evidence.attempts.set(number, attempts);
            await sender.send(number, attempts, goOn);
            progress.done += 1 / total;
            // The mailboxes fill at the same pace.
            for (const next of mail.splice(0, Math.ceil(mail.length - (1 - progress.done) * (numbers.length - total))))
              world.deliver(next, letter(next).to[0]);
          }
          sender.close();
        });
      });
      await Promise.all(lanes);
      for (const next of mail) world.deliver(next, letter(next).to[0]);
    }

    const phases = schedule();
    const steps = phases.flat().length;
    let [step, next] = [0, 0];
    for (const phase of phases) {
      for (const { fault, hop } of phase) {
        if (hop !== world.hop) {
          world.hop = hop;
          expect((await world.sluice.reload(world.settings())).msg).toBe('reloaded');
        }
        const numbers = Array.from({ length: Math.round((++step * COUNT) / steps) - next }, () => next++);
        const [progress, started] = [{ done: 0 }, performance.now()];
        const pushed = push(numbers, progress);
        // At another point each time, and soon enough that mail is still to come.
        while (progress.done < 0.1 + (step % 5) / 12) await sleep(1);
        if (fault) {
          const episode = { name: fault.name, doubt: fault.doubt, from: performance.now(), until: Infinity };
          evidence.episodes.push(episode);
          await fault.strike(world, STALL_MS);
          episode.until = performance.now();
        }
        await pushed;
        const recovered = () => sleep(100).then(() => unsorted().length + unread().length === 0);
        await until(recovered, `the mailboxes to be sorted and read after: ${fault?.name}`, RECOVERY_MS).catch(
          (error) => {
            const left = `unsorted: ${unsorted()}; unread: ${unread()}`;
            throw new Error(`${error.message}\n${left}\n${world.sluice.output.stderr.slice(-3000)}`);
          },
        );
        const seconds = ((performance.now() - started) / 1000).toFixed(1);
        say(`${String(next).padStart(7)}  ${seconds.padStart(5)} s  ${fault?.name ?? 'calm'}, towards ${hop}`);
      }
      // Kept connections close after two seconds.
      await sleep(2500);
      measures.push({ after: next, ...(await world.measure()) });
    }

    await Promise.all(readers.map((reader) => reader.stop()));
    expect(await world.sluice.stop()).toBe(0);
    evidence.fetched = readers.flatMap(({ fetched }) => fetched);
    evidence.copies = world.copies();
  },
  isLong ? 4 * 3_600_000 : 400_000,
);

test('no message is lost, damaged, hidden or bounced, and one comes twice only where SMTP leaves doubt', () => {
  const { faults, duplicates } = audit(evidence);
  const tries = [...evidence.attempts.values()].flat().length;
  say(`${COUNT} messages, ${evidence.copies.length} copies, ${evidence.episodes.length} faults`);
  say(`${tries - evidence.attempts.size} tries were repeated; ${faults.length} findings`);
  for (const [why, count] of Object.entries(duplicates)) say(`${count} duplicates: ${why}`);
  expect(faults.slice(0, 50)).toEqual([]);
  expect(tries, 'the faults met no mail').toBeGreaterThan(evidence.attempts.size);
});

test('memory and descriptors stay flat', () => {
  for (const { after, resident, live, descriptors } of measures)
    say(
      `after ${after}: ${(resident / MB).toFixed(0)} MB resident, ${(live / MB).toFixed(1)} MB live, ${descriptors} descriptors`,
    );
  // In its first round a process still compiles code and starts threads.
  const [first, last] = [measures[measures.length > 2 ? 1 : 0], measures[measures.length - 1]];
  expect(last.live - first.live).toBeLessThan(6 * MB);
  expect(last.descriptors - first.descriptors).toBeLessThan(12);
  if (measures.length > 2) expect(last.resident / first.resident).toBeLessThan(1.25);
});

describe('the accounting notices', () => {
  const [relayed, stored, proxied] = [13, 12, 16];
  const changed = (number: number, change: (copy: Copy) => Copy[]) =>
    evidence.copies.flatMap((copy) => (copy.number === number ? change(copy) : [copy]));

  test.each<[string, number, (copy: Copy) => Copy[]]>([
    ['lost', relayed, () => []],
    ['lost', stored, () => []],
    ['damaged', relayed, (copy) => [{ ...copy, ...examine(textOf(relayed).replace('\n..', '\n.')) }]],
    ['needless duplicate', relayed, (copy) => [copy, copy]],
    ['needless duplicate', stored, (copy) => [copy, copy]],
    ['hidden', relayed, (copy) => [{ ...copy, tagged: true }]],
    ['hidden', stored, (copy) => [{ ...copy, folder: 'Junk' }]],
    ['changed', stored, (copy) => [{ ...copy, seen: true }]],
    ['stray', relayed, (copy) => [copy, { ...copy, user: 'other@example.org' }]],
  ])('%s, of message %i', (kind, number, change) => {
    expect(audit({ ...evidence, copies: changed(number, change) }).faults).toContainEqual(
      expect.stringContaining(`${kind}: ${number} for`),
    );
  });

  test('a message that the proxy never showed', () => {
    const fetched = evidence.fetched.filter(({ number }) => number !== proxied);
    expect(audit({ ...evidence, fetched }).faults).toEqual([expect.stringContaining(`never shown: ${proxied} for`)]);
  });

  test('a lost answer, and its duplicate, that no kill explains', () => {
    const tries = ['closed', '250'].map((reply) => ({ from: 1, until: 2, sent: true, heard: [reply] }));
    const attempts = new Map(evidence.attempts).set(relayed, tries);
    const [copy] = evidence.copies.filter(({ number }) => number === relayed);
    const copies = [...changed(relayed, () => []), ...[0, 1].map((attempt) => ({ ...copy, attempt }))];
    const kinds = (from: number) =>
      audit({ ...evidence, attempts, copies, episodes: [...evidence.episodes, { ...FAULTS[0], from, until: 4 }] })
        .faults;
    expect(kinds(0)).toEqual([]);
    expect(kinds(3)).toEqual([expect.stringContaining('needless duplicate'), `left without an answer: ${relayed}`]);
  });
});

// How long Activity takes to search 200,000 messages, while mail flows through the gateway.
// The peer is SQLite's plain search of the same table, as "sluice history --search" does it.
//
//   node bench/activity.js
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { SqliteHistory } from '../dist/main/store/sqlite/history.js';
import { any, random } from '../scripts/screenshots/mail.js';
import { startSluice, stopAll } from './imap/servers.js';

const [MESSAGES, USERS, ROUNDS, PER_SECOND] = [200_000, 20, 15, 50];
const SEARCHES = {
  'No search: the newest': {},
  'A common word': { search: 'invoice' },
  'A word in one old message': { search: 'needle' },
  'Three words, in no message': { search: 'invoice for nothing' },
  'Non-ASCII, in no message': { search: 'Überweisung' },
  "One user's mail, in no message": { search: 'nothing', user: 'user7@example.org' },
  'By a rule that never hit': { rule: 'NEVER_HIT' },
  'Spam only, in no message': { search: 'nothing', view: 'spam' },
};
const WORDS = 'your invoice order meeting for the week report offer new update from team notes reminder about'.split(
  ' ',
);

const pick = (list) => list[Math.floor(random() * list.length)];
const tag = () => random().toString(36).slice(2, 10);
const quantile = (times, share) => times.toSorted((a, b) => a - b)[Math.floor(share * (times.length - 1))];

function entry(serial) {
  const [score, address] = [random() * 14 - 5, `${tag()}@${tag()}.example`];
  const words = Array.from({ length: 7 }, () => pick(WORDS));
  const hit = () => ({
    name: `RULE_${pick(WORDS)}`,
    kind: 'body',
    score: 1,
    times: 1,
    description: words.join(' '),
    details: [],
  });
  return {
    time: Date.now() - (MESSAGES - serial) * 30_000,
    user: `user${serial % USERS}@example.org`,
    way: 'gateway',
    outcome: 'delivered',
    sender: `bounce-${address}`,
    author: `${pick(WORDS)} ${pick(WORDS)} <${address}>`,
    authorAddress: address,
    subject: `${words.join(' ')} ${serial === 5 ? 'needle' : serial}`,
    messageId: `<${tag()}${tag()}${tag()}@mail.${tag()}.example>`,
    size: 20_000,
    verdict: { spam: score >= 5, score, required: 5, hits: Array.from({ length: 5 }, hit) },
  };
}

/** Sends at a steady rate until `work` is done. Gives how long each message took. */
async function whileMailFlows(port, work) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  async function say(line) {
    socket.write(`${line}\r\n`);
    const [reply] = await once(socket, 'data');
    if (!/^[23]/.test(reply)) throw new Error(String(reply));
  }
  await once(socket, 'data');
  await say('HELO bench.example');
  let isDone = false;
  const [times, working] = [[], work().finally(() => (isDone = true))];
  while (!isDone) {
    const [start, pause] = [performance.now(), sleep(1000 / PER_SECOND)];
    for (const line of ['MAIL FROM:<a@example.net>', 'RCPT TO:<user1@example.org>', 'DATA', `${any()}.`])
      await say(line);
    times.push(performance.now() - start);
    await pause;
  }
  socket.destroy();
  await working;
  return times;
}

async function timesOf(work, rounds) {
  const times = [];
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    await work();
    times.push(performance.now() - start);
  }
  return times;
}

try {
  const sluice = await startSluice('listen web 127.0.0.1:0\nlisten gateway 127.0.0.1:0\nwhitelisted_ip 127.0.0.1');
  const history = new SqliteHistory(new Database(join(sluice.home, 'sluice.db')));
  for (let first = 0; first < MESSAGES; first += 10_000)
    history.add(Array.from({ length: 10_000 }, (_, index) => entry(first + index)));
  if ((await sluice.ask('GET /api/activity', { search: 'needle' })).messages.length !== 1)
    throw new Error('It finds nothing');

  const port = sluice.portOf('gateway');
  await whileMailFlows(port, () => sleep(3000));
  const alone = await whileMailFlows(port, () => sleep(5000));
  const measured = new Map();
  const beside = await whileMailFlows(port, async () => {
    for (const [name, query] of Object.entries(SEARCHES))
      measured.set(name, await timesOf(() => sluice.ask('GET /api/activity', query), ROUNDS));
  });

  const report = await timesOf(() => sluice.ask('GET /api/reports', { days: 90 }), 3);

  console.log('| Search | Median | Slowest | Plain SQLite |\n| --- | --- | --- | --- |');
  const ms = (time) => `${time.toFixed(0)} ms`;
  for (const [name, { search, user, view, rule }] of Object.entries(SEARCHES)) {
    const plain = await timesOf(() => history.list({ search, user, spam: view && true, limit: 100 }), 5);
    const times = measured.get(name);
    console.log(
      `| ${name} | ${ms(quantile(times, 0.5))} | ${ms(quantile(times, 1))} | ${rule ? '' : ms(quantile(plain, 0.5))} |`,
    );
  }
  const flow = (times) =>
    `${times.length} messages, median ${ms(quantile(times, 0.5))}, p99 ${ms(quantile(times, 0.99))}`;
  console.log(`\nMail alone: ${flow(alone)}\nMail during the searches: ${flow(beside)}`);
  console.log(`A report on all of it: ${ms(quantile(report, 0.5))}`);
  history.db.close();
} finally {
  await stopAll();
}

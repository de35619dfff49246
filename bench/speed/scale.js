// What ten times as much costs: in one message, in a list, and in users.

import { openDatabase } from '../../dist/main/store/sqlite/database.js';
import { SqlitePrefs } from '../../dist/main/store/sqlite/prefs.js';
import { askSpamd } from './clients.js';
import { split } from './mail.js';
import { newsletter } from './newsletter.js';
import { cpuSeconds, megabytes } from './processes.js';
import { STOCK, startSluice } from './sluice.js';
import { figure } from './tables.js';

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

/** Addresses, domains, and domains with their subdomains. */
const listOf = (count, owner = '') =>
  times(count, (at) => `whitelist_from ${[`user${at}@`, '*@', '*@*.'][at % 3]}friend${at}${owner}.example`).join('\n');

async function costOf({ pid, port }, messages, userOf = () => undefined) {
  const before = cpuSeconds(pid);
  for (const [at, message] of messages.entries()) await askSpamd(port, message, userOf(at));
  return 1000 * (cpuSeconds(pid) - before);
}

/** `measure` is given a size, and gives a server and the CPU milliseconds that count. */
async function tenfold(tables, what, size, measure) {
  const costs = [];
  for (const each of [size, 10 * size]) {
    const [server, ms] = await measure(each);
    costs.push({ ms, peak: megabytes(server.pid) });
    await server.stop();
  }
  const [small, large] = costs;
  const [time, memory] = [large.ms / small.ms, large.peak / small.peak];
  tables.growth(what, small.ms, large.ms, small.peak, large.peak);
  const result = `${figure(time)}× the time, ${figure(memory)}× the memory`;
  tables.result(what, result);
}

async function bySize(stories) {
  const server = await startSluice(STOCK);
  await costOf(
    server,
    times(60, (at) => newsletter(at, 20)),
  );
  return [
    server,
    (await costOf(
      server,
      times(20, (at) => newsletter(100 + at, stories)),
    )) / 20,
  ];
}

export async function scale(tables, { corpus }) {
  const kilobytes = Math.round(newsletter(100, 40).length / 1000);
  await tenfold(tables, `Ten times the message size, from ${kilobytes} KB`, 40, bySize);

  await tenfold(tables, 'Ten times the list entries, from 10,000: start-up and 200 messages', 10_000, async (count) => {
    const server = await startSluice(listOf(count));
    await costOf(server, corpus.slice(0, 200));
    return [server, 1000 * cpuSeconds(server.pid)];
  });

  const userOf = (at) => `user${at}@example.org`;
  await tenfold(tables, 'Ten times the users, from 100: a message for each', 100, async (count) => {
    const server = await startSluice('', (home) => {
      const db = openDatabase(home);
      const prefs = new SqlitePrefs(db);
      for (let at = 0; at < count; at++)
        prefs.put(userOf(at), `score GTUBE ${at}\n${listOf(30, `-${at}`)}\n`, Date.now());
      db.close();
    });
    await costOf(server, corpus.slice(-200));
    return [server, await costOf(server, corpus.slice(0, count), userOf)];
  });

  // Both have a list, so that both must read the sender's addresses.
  const servers = [await startSluice(listOf(3)), await startSluice(listOf(10_000))];
  const [warmUp, measured] = split(corpus.slice(0, 4000), 2);
  const costs = [0, 0];
  for (const server of servers) await costOf(server, warmUp);
  for (const round of split(measured, 40)) for (const at of [0, 1]) costs[at] += await costOf(servers[at], round);
  const percent = 100 * (costs[1] / costs[0] - 1);
  tables.result('10,000 whitelist entries against 3, for each message', `${percent.toFixed(1)}% more time`);
  for (const server of servers) await server.stop();
}

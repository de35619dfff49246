// How fast recipients are counted, and how often a full filter takes a new one for known.
// It starts a Redis of its own on loopback. Build first.
//
//   node bench/contacts.js [speed | errors]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { Config } from '../dist/core/config/config.js';
import { BloomFilter, indexerOf } from '../dist/core/limits/bloom.js';
import { parseRedisUrl } from '../dist/core/settings/redis-url.js';
import { batchesOf } from '../dist/main/program/batches.js';
import { RedisContacts } from '../dist/main/store/redis/contacts.js';
import { RedisLink } from '../dist/main/store/redis/link.js';
import { SqliteContacts } from '../dist/main/store/sqlite/contacts.js';
import { openDatabase } from '../dist/main/store/sqlite/database.js';

const SEED = Date.UTC(2018, 7, 1, 10) / 1000;
const [MILLION, STORED, SINGLY, RUNS] = [1_000_000, 50_000, 2000, 3];
const CAPACITIES = [100, 512, 1000, 1024, 4096, 10_000, 65_536, 100_000, 524_288, MILLION];
/** The promised percentage, the bits for each address, and how many strangers are tried. */
const RATES = [
  [1, 10, 200_000],
  [0.1, 15, MILLION],
  [0.01, 20, 3 * MILLION],
];

const figure = (number) => Math.round(number).toLocaleString('en-US');

function fullFilter(shape) {
  const filter = new BloomFilter(shape);
  for (let index = 0; index < shape.capacity; index++) filter.add(`user${index}@example.com`);
  return filter;
}

/** Prints the median of the runs, and gives it as addresses a second. `work` gets a new user each time. */
async function timed(name, count, work) {
  const [seconds, used] = [[], process.cpuUsage()];
  for (let run = 0; run < RUNS; run++) {
    const start = performance.now();
    await work(`${name} ${run}`);
    seconds.push((performance.now() - start) / 1000);
  }
  const median = seconds.sort((a, b) => a - b)[RUNS >> 1];
  const { user, system } = process.cpuUsage(used);
  const times = `${median.toFixed(2)} s (${((user + system) / 1e6 / RUNS).toFixed(2)} s of this process's CPU)`;
  console.log(`${name.padEnd(40)}${figure(count).padStart(10)} in ${times}: ${figure(count / median)} a second`);
  return count / median;
}

async function startRedis(folder) {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', '', '--dir', folder]);
  await new Promise((resolve, reject) => {
    server.on('error', reject).on('exit', () => reject(new Error('redis-server ended')));
    server.stdout.on('data', (text) => /ready to accept/i.test(text) && resolve());
  });
  return { server, url: `redis://127.0.0.1:${port}` };
}

/** The published way: pipelined SETBITs, then INCRBY for those that had a bit unset. */
async function insertBySetbit(redis, user, addresses) {
  const indexesOf = indexerOf({ scheme: 'crc32', capacity: STORED, bits: 10, seed: SEED });
  const pipeline = redis.pipeline();
  for (const address of addresses) for (const index of indexesOf(address)) pipeline.setbit(`filter:${user}`, index, 1);
  const before = await pipeline.exec();
  const fresh = addresses.filter((_, at) => before.slice(at * 7, at * 7 + 7).some(([, bit]) => bit === 0));
  return redis.incrby(`counter:${user}`, fresh.length);
}

async function speed() {
  for (const scheme of ['murmur', 'crc32'])
    await timed(`Memory, ${scheme}`, MILLION, () => fullFilter({ scheme, capacity: MILLION, bits: 10, seed: SEED }));

  const folder = mkdtempSync(join(tmpdir(), 'sluice-'));
  const { server, url } = await startRedis(folder);
  const [plain, link] = [new Redis(url), await RedisLink.open(parseRedisUrl(url), new Config())];
  const [redis, sqlite] = [new RedisContacts(link), new SqliteContacts(openDatabase(folder))];
  const adding = (store) => async (user, batch) =>
    (await store.add({ user, cap: STORED, scheme: 'murmur', bits: 10, day: 1 }, batch)).count;
  const inBatches = (name, total, size, add) => {
    const addresses = Array.from({ length: total }, (_, index) => `user${index}@example.com`);
    return timed(name, total, async (user) => {
      let count = 0;
      for (const batch of batchesOf(addresses, size)) count = await add(user, batch);
      if (count < 0.99 * total) throw new Error(`${name} counted only ${count}`);
    });
  };
  try {
    const bySetbit = (user, batch) => insertBySetbit(plain, user, batch);
    for (const [total, size, how] of [
      [STORED, 350, '350 at a time'],
      [SINGLY, 1, 'one at a time'],
    ]) {
      const theirs = await inBatches(`Redis, pipelined SETBIT, ${how}`, total, size, bySetbit);
      const ours = await inBatches(`Redis, Sluice's script, ${how}`, total, size, adding(redis));
      console.log(`  ${(ours / theirs).toFixed(1)} times the rate of SETBIT`);
      await inBatches(`SQLite, ${how}`, total, size, adding(sqlite));
    }
  } finally {
    plain.disconnect();
    link.close();
    sqlite.db.close();
    server.kill();
    await once(server, 'exit');
    rmSync(folder, { recursive: true });
  }
}

function errorRate(scheme, capacity, bits, probes) {
  const filter = fullFilter({ scheme, capacity, bits, seed: SEED });
  let wrong = 0;
  for (let index = 0; index < probes; index++) if (filter.has(`other${index}@example.com`)) wrong++;
  return (100 * wrong) / probes;
}

function errors() {
  const row = (cells) => console.log(cells.map((cell) => cell.padStart(14)).join(''));
  console.log('\nFalse positives of a full filter, in percent');
  row(['Capacity', ...RATES.map(([rate]) => `murmur ${rate}`), 'crc32 1']);
  for (const capacity of CAPACITIES) {
    const measured = RATES.map(([, bits, probes]) => errorRate('murmur', capacity, bits, probes));
    if (measured.some((rate, index) => rate > RATES[index][0])) process.exitCode = 1;
    row([figure(capacity), ...[...measured, errorRate('crc32', capacity, 10, 200_000)].map((rate) => rate.toFixed(4))]);
  }
}

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}, load ${loadavg()[0].toFixed(1)}\n`);
if (process.argv[2] !== 'errors') await speed();
if (process.argv[2] !== 'speed') errors();

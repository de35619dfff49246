import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { policyOf } from '../../core/learn/lesson.ts';
import { BloomFilter } from '../../core/limits/bloom.ts';
import type { Plan } from '../../core/limits/contacts.ts';
import { redisUrl } from '../../core/settings/redis.ts';
import { updatePrefs } from '../../main/store/contracts/prefs.ts';
import { SqliteLessons } from '../../main/store/sqlite/lessons.ts';
import { certificateFolder } from '../support/certificate.ts';
import { startCluster, startRedis } from '../support/redis.ts';
import { scratch } from '../support/scratch.ts';
import { siteOf, storeWith } from '../support/site.ts';
import { until } from '../support/until.ts';

type Node = Awaited<ReturnType<typeof storeWith>>;

const PLAN: Plan = { user: 'ann', cap: 3, scheme: 'murmur', bits: 10, day: 1 };
const LIMIT = { key: '["to","ann"]', burst: 2, leakPerSecond: 1e-6 };
const lesson = (id: string, more = {}) =>
  ({ user: 'ann', id, label: 'spam', origin: 'user', time: 1, features: Buffer.from(id), ...more }) as const;
const knows = ({ db }: Node, id: string) => new SqliteLessons(db).find('ann', id) !== undefined;
const passes = async ({ buckets }: Node) => (await buckets.take([LIMIT])).waits[0] === 0;
const isUp = async (node: Node) => (await node.status())[0].up;
const nodeOn = (url: string, home = scratch()) => storeWith(`redis_url ${url}\nredis_timeout 30`, home);

describe('with Redis down', () => {
  test('local limits and the last known prefs hold, it is said, and both ways catch up by themselves', async () => {
    const redis = await startRedis();
    const [one, other] = [await nodeOn(redis.url), await nodeOn(redis.url)];
    await updatePrefs(other.prefs, 'ann', () => 'required_score 7\n');
    await one.contacts.add(PLAN, ['a', 'b'], 'm');
    await until(async () => (await one.prefs.layers('ann')).length);
    await redis.call('SAVE');
    await redis.stop();

    expect([await passes(one), await passes(one), await passes(one)]).toEqual([true, true, false]);
    expect((await one.prefs.layers('ann'))[0].text).toBe('required_score 7\n');
    await expect(updatePrefs(one.prefs, 'ann', () => '')).rejects.toThrow(/^Redis at redis:.* is down/);
    const outcomes = [];
    for (const address of ['a', 'c', 'd']) outcomes.push((await one.contacts.hold(PLAN, address, 'n')).outcome);
    expect(outcomes).toEqual(['known', 'held', 'unsure']);
    await one.contacts.add(PLAN, ['c'], 'n');
    await one.lessons.put(lesson('from one'));
    await other.lessons.put(lesson('from other'));
    expect([await isUp(one), one.said]).toEqual([false, [expect.stringMatching(/is down .*local limits/)]]);

    await redis.start();
    await until(() => knows(one, 'from other') && knows(other, 'from one'));
    await until(async () => (await other.contacts.list()).get('ann')?.count === 3);
    expect([await isUp(one), one.said[1], await passes(one)]).toEqual([true, expect.stringMatching(/is back/), true]);
  });

  test('what a short-lived command learned is there when it closes, or gets there later', async () => {
    const [redis, home] = [await startRedis(), scratch()];
    async function learn(id: string) {
      const store = await nodeOn(redis.url, home);
      await store.lessons.put(lesson(id));
      await store.close();
    }
    await learn('early');
    expect(knows(await nodeOn(redis.url), 'early')).toBe(true);
    await redis.stop();
    await learn('late');
    await redis.start();
    await (await nodeOn(redis.url, home)).close();
    const fresh = await nodeOn(redis.url);
    expect([knows(fresh, 'early'), knows(fresh, 'late')]).toEqual([true, true]);
  });

  test('a Redis that hangs, or is full, counts as down', async () => {
    const redis = await startRedis();
    const node = await storeWith(`redis_url ${redis.url}\nredis_timeout 0.3`);
    await until(() => isUp(node));
    redis.signal('SIGSTOP');
    expect([await passes(node), await isUp(node)]).toEqual([true, false]);
    redis.signal('SIGCONT');
    await until(() => isUp(node));
    await redis.call('CONFIG', 'SET', 'maxmemory', 1);
    expect([await passes(node), await isUp(node)]).toEqual([true, false]);
    await redis.call('CONFIG', 'SET', 'maxmemory', 0);
    await until(() => isUp(node));
  });
});

test('a Redis that has lost data is given it again, also if others have written since', async () => {
  const [redis, home] = [await startRedis(), scratch()];
  const first = await nodeOn(redis.url, home);
  await redis.call('SAVE');
  await updatePrefs(first.prefs, 'ann', () => '# mine\n');
  await first.contacts.add(PLAN, ['a', 'b']);
  await first.close();
  await (await nodeOn(redis.url, home)).close();
  await redis.stop();
  await redis.start();
  const other = await nodeOn(redis.url);
  await updatePrefs(other.prefs, 'bob', () => '# his\n');
  const again = await nodeOn(redis.url, home);
  await until(async () => (await other.prefs.layers('ann')).length && (await again.prefs.layers('bob')).length);
  expect((await other.contacts.hold(PLAN, 'a', 'm')).outcome).toBe('known');
});

test('Redis keeps no more lessons than a node does, and automatic ones push out no others', async () => {
  const redis = await startRedis();
  const node = await nodeOn(redis.url);
  const { room } = policyOf('auto');
  await node.lessons.put(lesson('by hand'));
  for (let time = 2; time < room + 4; time++) await node.lessons.put(lesson(`n${time}`, { origin: 'auto', time }));
  await node.close();
  const fresh = await nodeOn(redis.url);
  expect(['by hand', 'n3', 'n4'].map((id) => knows(fresh, id))).toEqual([true, false, true]);
  const sizes = ['HLEN contents', 'HLEN times', 'ZCARD order', 'ZCARD ranks', 'HLEN rank-of'].map((pair) =>
    redis.call(...(pair.replace(' ', ' sluice:{shared}:').split(' ') as [string, string])),
  );
  expect((await Promise.all(sizes)).map((size) => Number(size) - room)).toEqual([2, 2, 2, 1, 1]);
});

test("buckets and cycles go by the server's clock, expire, and take one round trip", async () => {
  const redis = await startRedis();
  const node = await nodeOn(redis.url);
  await node.buckets.take([{ ...LIMIT, burst: 1, leakPerSecond: 0.001 }]);
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 90 * 86_400_000);
  const [{ waits }, { layout }] = [
    await node.buckets.take([{ ...LIMIT, burst: 1 }]),
    await node.contacts.add(PLAN, ['a']),
  ];
  clock.mockRestore();
  expect([waits[0] > 0, layout.start <= Date.now() && Date.now() < layout.end]).toEqual([true, true]);
  for (const key of (await redis.call('KEYS', 'sluice:{[@b]*')) as string[])
    expect(await redis.call('TTL', key), key).toSatisfy((seconds: number) => seconds > 0 && seconds <= 31 * 86_400);

  await redis.call('CONFIG', 'SET', 'slowlog-log-slower-than', 0);
  await node.buckets.take([LIMIT, { ...LIMIT, key: '["to","bob"]' }]);
  await node.contacts.hold(PLAN, 'b', 'm');
  const commands = ((await redis.call('SLOWLOG', 'GET', 128)) as string[][]).map((entry) => String(entry[3]));
  expect(commands.filter((text) => /^eval.*sluice:\{(?:@ann|buckets)\}/is.test(text))).toHaveLength(2);
});

test("a full bucket leaks from the moment that the server's clock is put back", async () => {
  const redis = await startRedis();
  const [{ buckets }, limit] = [await nodeOn(redis.url), { ...LIMIT, burst: 1, leakPerSecond: 20 }];
  await redis.call('SET', `sluice:{buckets}:${limit.key}`, `1 ${Date.now() + 86_400_000} 1 20`, 'EX', 86_400);
  expect((await buckets.take([limit])).waits[0]).toBeGreaterThan(0);
  await until(async () => (await buckets.peek([limit]))[0] === 0);
});

test('with crc32, a filter is the one that SETBIT makes, under its fingerprint', async () => {
  const redis = await startRedis();
  const { layout } = await (await nodeOn(redis.url)).contacts.add({ ...PLAN, cap: 500, scheme: 'crc32' }, [
    'a@b.example',
  ]);
  const filter = new BloomFilter(layout.filters[0]);
  filter.add('a@b.example');
  for (const index of filter.indexesOf('a@b.example')) await redis.call('SETBIT', 'plain', index, 1);
  const key = `sluice:{@ann}:bloom:filter:ann.500.${layout.start / 1000}`;
  await redis.call('BITOP', 'XOR', 'difference', 'plain', key);
  expect([await redis.call('BITCOUNT', key), await redis.call('BITCOUNT', 'difference')]).toEqual([7, 0]);
  const first = filter.field.findIndex(Boolean);
  expect(await redis.call('BITFIELD', 'plain', 'GET', 'u8', first * 8)).toEqual([filter.field[first]]);
});

describe('over TLS, with a password', async () => {
  const tls = await certificateFolder();
  const [password, ca] = ['p@ss/#1', `redis_tls_ca ${join(tls, 'cert.pem')}\nredis_timeout 30`];
  const login = `:${encodeURIComponent(password)}@`;

  test('one server is verified, and a failure names its cause but not the password', async () => {
    const { port, call } = await startRedis({ tls, password });
    const url = `redis_url rediss://${login}localhost:${port}`;
    expect(await passes(await storeWith(`${url}/3\n${ca}`))).toBe(true);
    for (const [settings, cause] of [
      [url, /self-signed/],
      [`${url.replace('p%40', 'x')}\n${ca}`, /WRONGPASS/],
      [`${url}/99\n${ca}`, /out of range/],
    ] as const) {
      const node = await storeWith(settings);
      await passes(node);
      expect(node.said).toEqual([expect.stringMatching(cause)]);
      expect(node.said[0]).not.toContain('ss%2F');
    }
    expect(String(await call('INFO', 'keyspace')).match(/db\d+/g)).toEqual(['db3']);
  });

  test('a cluster, which is used again after its nodes have restarted', async () => {
    const { url, nodes } = await startCluster({ tls, password });
    const node = await storeWith(`redis_url ${url.replace('redis+cluster://', `rediss+cluster://${login}`)}\n${ca}`);
    expect([await passes(node), (await node.buckets.list()).length, node.said]).toEqual([true, 1, []]);
    for (const member of nodes) await member.stop();
    expect([await passes(node), await isUp(node)]).toEqual([true, false]);
    for (const member of nodes) await member.start();
    await until(async () => (await passes(node)) && (await node.buckets.list().catch(() => [])).length);
  });

  test('a sentinel, whose failover is followed', async () => {
    const extra = `masterauth "${password}"\nrepl-diskless-sync-delay 0`;
    const master = await startRedis({ tls, password, extra });
    const replica = await startRedis({ tls, password, extra: `${extra}\nreplicaof 127.0.0.1 ${master.port}` });
    await until(async () => /master_link_status:up/.test(String(await replica.call('INFO', 'replication'))));
    const watching = `sentinel monitor main 127.0.0.1 ${master.port} 1\nsentinel auth-pass main "${password}"`;
    const sentinel = await startRedis({ tls, sentinel: true, password: 'other', extra: watching });
    const url = `rediss+sentinel://${login}127.0.0.1:${sentinel.port}/main`;
    const node = await storeWith(`redis_url ${url}\nredis_sentinel_password other\n${ca}`);
    expect([await passes(node), node.said]).toEqual([true, []]);
    await until(() => replica.call('EXISTS', `sluice:{buckets}:${LIMIT.key}`));
    await until(() => sentinel.call('SENTINEL', 'FAILOVER', 'main').catch(() => false));
    const named = () => sentinel.call('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', 'main');
    await until(async () => (await named())[1] === String(replica.port));
    await master.stop();
    await until(() => node.buckets.list().catch(() => false));
    expect([await passes(node), await passes(node)]).toEqual([true, false]);
  });
});

test.each([
  ['redis://db.example', { kind: 'single', hosts: [{ host: 'db.example', port: 6379 }], db: 0, tls: false }],
  ['REDISS://me:a:b@[::1]:7000/2', { username: 'me', password: 'a:b', db: 2, tls: true }],
  ['redis://secret@h/', { username: undefined, password: 'secret', shown: 'redis://h/' }],
  ['redis+sentinel://a, b:1/main/4', { hosts: [{ port: 26_379 }, { port: 1 }], master: 'main', db: 4 }],
])('redis_url %s', (url, address) => expect(siteOf(`redis_url ${url}`).config.get(redisUrl)).toMatchObject(address));

test.each([
  ['127.0.0.1:6379', /expected redis:/],
  ['redis://me:s3cret#1@h', /write # as %23/],
  ['redis://a,b', /several hosts/],
  ['redis+sentinel://a', /master's name/],
  ['redis+cluster://a/1', /only database 0/],
  ['redis://a/x', /number/],
])('redis_url %s is a lint error', (url, message) => {
  const [problem] = siteOf(`redis_url ${url}`).problems;
  expect([problem.message.includes('s3cret'), problem.message]).toEqual([false, expect.stringMatching(message)]);
});

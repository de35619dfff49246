// One suite for every kind of store. On SQLite the two nodes are two connections to one file.

import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { keyOf } from '../../core/limits/bucket-keys.ts';
import { Contacts, cycleAt, type Plan } from '../../core/limits/contacts.ts';
import { PrefsConflict, updatePrefs } from '../../main/store/contracts/prefs.ts';
import { SqliteCorrespondents } from '../../main/store/sqlite/correspondents.ts';
import { SqliteLessons } from '../../main/store/sqlite/lessons.ts';
import { startCluster, startRedis } from '../support/redis.ts';
import { scratch } from '../support/scratch.ts';
import { storeWith } from '../support/site.ts';
import { until } from '../support/until.ts';

const [single, cluster] = await Promise.all([startRedis(), startCluster()]);

const bucket = (burst: number, leakPerSecond = 1e-6, user = randomUUID()) => ({
  key: keyOf({ type: 'to', user }),
  burst,
  leakPerSecond,
});
const planFor = (cap: number, more = {}): Plan => ({
  user: randomUUID(),
  cap,
  scheme: 'murmur',
  bits: 10,
  day: 1,
  ...more,
});
const people = (count: number, name = 'p') =>
  Array.from({ length: count }, (_, index) => `${name}${index}@example.net`);
const fits = ({ waits }: { waits: readonly number[] }) => waits.every((wait) => wait === 0);

describe.each([
  ['SQLite', ''],
  ['Redis', single.url],
  ['a Redis cluster', cluster.url],
])('on %s', (_name, url) => {
  async function twoNodes() {
    const [settings, home] = [url && `redis_url ${url}\nredis_timeout 30`, scratch()];
    return [await storeWith(settings, home), await storeWith(settings, url ? scratch() : home)];
  }

  test('two nodes, flooded at once, pass exactly the burst, and refused tries fill nothing', async () => {
    const [nodes, limit] = [await twoNodes(), bucket(37.5)];
    const takings = await Promise.all(
      Array.from({ length: 200 }, (_, index) => nodes[index % 2].buckets.take([limit])),
    );
    expect(nodes.flatMap(({ said }) => said)).toEqual([]);
    expect(takings.filter(fits)).toHaveLength(37);
    expect(await nodes[0].buckets.list()).toContainEqual({ ...limit, level: expect.closeTo(37, 3) });
    expect((await nodes[1].buckets.peek([limit]))[0] / 1e6).toBeCloseTo(0.5, 3);
  });

  test('a message fills all its buckets or none, and can be taken out again', async () => {
    const [{ buckets }] = await twoNodes();
    const [small, large] = [bucket(1), bucket(2)];
    const first = await buckets.take([large, small]);
    expect([fits(first), (await buckets.take([large, small])).waits.map(Boolean)]).toEqual([true, [false, true]]);
    await first.giveBack([small]);
    expect([fits(await buckets.take([large, small])), fits(await buckets.take([large]))]).toEqual([true, false]);
    await buckets.put([{ ...large, level: 0 }]);
    expect(await buckets.peek([large])).toEqual([0]);
  });

  test('a bucket leaks, and is forgotten once it is empty', async () => {
    const [{ buckets, db }] = await twoNodes();
    const limit = bucket(1, 20);
    await buckets.take([limit]);
    await until(async () => (await buckets.list()).every(({ key }) => key !== limit.key));
    await buckets.take([bucket(1)]);
    expect(db.prepare('SELECT * FROM buckets WHERE key = ?').all(limit.key)).toEqual([]);
    for (const node of [single, ...cluster.nodes])
      await until(async () => String(await node.call('KEYS', `*${JSON.parse(limit.key)[1]}*`)) === '');
  });

  test('odd characters make no keys collide', async () => {
    const [{ buckets, contacts }] = await twoNodes();
    const users = ['a', 'a}', '{a}', '%7Ba%7D', 'a:b', 'a.1', '*', '"', 'a\0', 'ü', ''];
    for (const user of users) {
      expect(fits(await buckets.take([bucket(1, 1e-6, user as never)]))).toBe(true);
      expect((await contacts.add(planFor(1, { user }), [`${user}@example.net`])).refused).toBe(0);
    }
    expect([...(await contacts.list()).keys()]).toEqual(expect.arrayContaining(users));
  });

  test('two nodes, flooded at once, pass exactly the cap', async () => {
    const [nodes, plan] = [await twoNodes(), planFor(25)];
    const sent = await Promise.all(
      people(120).map(async (address, index) => {
        const { contacts } = nodes[index % 2];
        if ((await contacts.hold(plan, address, `m${index}`)).outcome !== 'held') return false;
        return contacts.add(plan, [address], `m${index}`);
      }),
    );
    expect(sent.filter(Boolean)).toHaveLength(25);
    expect((await nodes[0].contacts.list()).get(plan.user)).toMatchObject({
      count: 25,
      layout: cycleAt(1, Date.now()),
    });
  });

  test('only what was sent counts, and past the cap known recipients still pass', async () => {
    const [[{ contacts }], plan] = [await twoNodes(), planFor(2)];
    const hold = async (name: string, holder: string) => (await contacts.hold(plan, name, holder)).outcome;
    expect([await hold('a', 'm1'), await hold('b', 'm1'), await hold('c', 'm2'), await hold('a', 'm2')].join()).toBe(
      'held,held,full,held',
    );
    await contacts.release(plan.user, 'm1', 'b');
    expect([await hold('c', 'm3'), await hold('d', 'm3')].join()).toBe('held,full');
    for (const holder of ['m1', 'm2', 'm3']) await contacts.release(plan.user, holder);
    expect(await contacts.add(plan, ['d', 'D ', 'e', 'f'])).toMatchObject({ count: 2, refused: 1 });
    expect([await hold('d', 'm4'), await hold('a', 'm4'), await hold('f', 'm4')].join()).toBe('known,full,full');
    await contacts.put(plan.user);
    expect([await contacts.read(plan.user), await hold('d', 'm5')]).toEqual([undefined, 'held']);
  });

  test('no change of plan in mid-cycle gives a fresh allowance, or forgets a recipient', async () => {
    const [[one, other], plan] = [await twoNodes(), planFor(3)];
    await one.contacts.add(plan, people(3));
    for (const change of [{ cap: 2 }, { day: 15 }, { scheme: 'crc32' }, { bits: 20 }])
      expect(await other.contacts.hold({ ...plan, ...change } as Plan, 'x', 'm')).toMatchObject({
        outcome: 'full',
        count: 3,
      });
    const grown = await other.contacts.add({ ...plan, cap: 5000 }, people(6000));
    expect(grown).toMatchObject({ count: 5000, layout: { filters: [{ capacity: 3 }, { capacity: 5000, bits: 15 }] } });
    for (const address of ['p0@example.net', 'p4000@example.net'])
      expect((await one.contacts.hold(plan, address, 'm')).outcome).toBe('known');
  });

  test('a filter is bit for bit the one in memory, and can be copied', async () => {
    const [[{ contacts }], plan] = [await twoNodes(), planFor(20_000)];
    for (const batch of [people(2), people(1500, 'q'), people(3, 'r')]) await contacts.add(plan, batch);
    const snapshot = (await contacts.read(plan.user)) ?? expect.unreachable();
    const expected = new Contacts({ ...snapshot, count: 0, fields: [] });
    for (const address of [...people(2), ...people(1500, 'q'), ...people(3, 'r')]) expected.add(address);
    await contacts.put(`${plan.user}2`, snapshot);
    const copy = new Contacts((await contacts.read(`${plan.user}2`)) ?? expect.unreachable());
    expect([copy.count, Buffer.compare(copy.filters[0].field, expected.filters[0].field)]).toEqual([1505, 0]);
  });

  test("prefs reach the other node, and two editors keep each other's changes", async () => {
    const [[one, other], user] = [await twoNodes(), randomUUID()];
    const { revision } = await one.prefs.read(user);
    await other.prefs.write(user, 'zoë\n', revision);
    await expect(one.prefs.write(user, 'second\n', revision)).rejects.toThrow(PrefsConflict);
    await Promise.all([one, other].map(({ prefs }) => updatePrefs(prefs, user, (text) => `${text}more\n`)));
    for (const { prefs } of [one, other])
      await until(async () => (await prefs.layers(user))[0]?.text === 'zoë\nmore\nmore\n');
    expect(await one.prefs.list()).toContainEqual({ user, updatedAt: expect.any(Number) });
    await updatePrefs(one.prefs, user, () => '');
    await until(async () => (await other.prefs.layers(user)).length === 0);
    expect(await other.prefs.list()).not.toContainEqual(expect.objectContaining({ user }));
  });

  test("training and correspondents reach the other node's tables, and the newest lesson wins", async () => {
    const [[one, other], user] = [await twoNodes(), randomUUID()];
    const lesson = {
      user,
      id: 'm',
      label: 'spam',
      origin: 'user',
      time: 2,
      features: Buffer.from([0, 10, 255]),
    } as const;
    await other.lessons.put({ ...lesson, label: 'ham', time: 1 });
    await one.lessons.put(lesson);
    await one.correspondents.add(user, ['zoë@example.net', '<id@example.org>'], 5);
    await until(() => new SqliteCorrespondents(other.db).has(user, '<id@example.org>'));
    for (const { db } of [one, other]) expect(new SqliteLessons(db).find(user, 'm')).toMatchObject(lesson);
  });

  test('a retry is recognised by the other node', async () => {
    const [one, other] = await twoNodes();
    await one.retryMarks.add(['kept', 'removed'], Date.now() + 3_600_000);
    await other.retryMarks.remove(['removed']);
    expect([await other.retryMarks.has('kept'), await one.retryMarks.has('removed')]).toEqual([true, false]);
  });
});

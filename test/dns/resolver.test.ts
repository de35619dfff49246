import { afterAll, expect, test, vi } from 'vitest';
import { Pacing } from '../../main/dns/pacing.ts';
import { CachingResolver } from '../../main/dns/resolver.ts';
import { startDnsMock } from '../support/dns-mock.ts';

const [dns, second] = [await startDnsMock(), await startDnsMock('a.org A 192.0.2.2')];
afterAll(() => Promise.all([dns.stop(), second.stop()]));

function resolverFor(zone, servers = [dns.address]) {
  dns.reset(zone);
  const clock = { now: 0 };
  const resolver = new CachingResolver(
    servers,
    () => {},
    () => clock.now,
  );
  return { resolver, clock, ask: (name, type = 'A') => resolver.query(name, type).answer };
}

test('gives records as text, and tells a missing name from a missing type and a failure', async () => {
  const long = 'x'.repeat(300);
  const { ask } = resolverFor(`a.org MX mx.a.org\na.org TXT ${long}\nbad.org SERVFAIL`);
  expect(
    await Promise.all([ask('a.org', 'MX'), ask('a.org', 'TXT'), ask('a.org'), ask('b.org'), ask('bad.org')]),
  ).toEqual([
    { code: 'NOERROR', records: ['10 mx.a.org'] },
    { code: 'NOERROR', records: [long] },
    { code: 'NOERROR', records: [] },
    { code: 'NXDOMAIN', records: [] },
    { code: 'SERVFAIL', records: [] },
  ]);
});

test('asks once for all who want an answer, and keeps it for its time', async () => {
  const { ask, clock } = resolverFor('');
  await Promise.all([ask('a.org'), ask('a.org')]);
  dns.add('a.org A 192.0.2.1');
  expect([(await ask('a.org')).code, dns.queries.length]).toEqual(['NXDOMAIN', 1]);
  clock.now += 61_000;
  expect((await ask('a.org')).records).toEqual(['192.0.2.1']);
});

test('drops a query only when nobody wants it, and keeps no failure', async () => {
  const { resolver, ask } = resolverFor('a.org SILENT\nb.org A 192.0.2.1');
  const [silent, left, wanted] = [
    resolver.query('a.org', 'A'),
    resolver.query('b.org', 'A'),
    resolver.query('b.org', 'A'),
  ];
  silent.abandon();
  left.abandon();
  expect([(await wanted.answer).code, (await silent.answer).code]).toEqual(['NOERROR', 'NONE']);
  dns.reset('a.org A 192.0.2.1');
  expect((await ask('a.org')).code).toBe('NOERROR');
});

test('starts with the next server after it rotates', async () => {
  const { resolver, ask } = resolverFor('a.org A 192.0.2.1', [dns.address, second.address]);
  resolver.rotate();
  expect((await ask('a.org')).records).toEqual(['192.0.2.2']);
});

test('lifts a block when its time is up', () => {
  const { resolver, clock } = resolverFor('');
  resolver.block('bl.org', 300);
  expect(resolver.isBlocked('bl.org')).toBe(true);
  clock.now += 300_000;
  expect(resolver.isBlocked('bl.org')).toBe(false);
});

test('holds the next scan back while many queries are out, and lets scans go in order', async () => {
  const pacing = new Pacing();
  expect(pacing.turn()).toBeUndefined();
  vi.useFakeTimers({ toFake: ['performance'] });
  const ends = Array.from({ length: 100 }, () => pacing.sent());
  const started = [];
  const turns = [1, 2].map((scan) => pacing.turn().then(() => started.push(scan)));
  for (const end of ends) end();
  await Promise.all(turns);
  vi.useRealTimers();
  expect([started, pacing.turn()]).toEqual([[1, 2], undefined]);
});

import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { keyOf, nameOf, recipientBuckets, userBuckets } from '../../../core/limits/bucket-keys.ts';
import { exemptNetworks, limits } from '../../../core/settings/limits.ts';
import { SqliteBuckets } from '../../../main/store/sqlite/buckets.ts';
import { openDatabase } from '../../../main/store/sqlite/database.ts';
import { scratch } from '../../support/scratch.ts';
import { siteOf } from '../../support/site.ts';

const db = openDatabase(scratch());

test('buckets agree with a model that counts in whole thousandths', async () => {
  const limit = fc.record({ burst: fc.integer({ min: 10, max: 45 }), leak: fc.integer({ min: 1, max: 30 }) });
  const step = fc.record({ tenths: fc.integer({ min: 0, max: 12 }), named: fc.subarray([0, 1, 2], { minLength: 1 }) });
  const run = fc.asyncProperty(fc.tuple(limit, limit, limit), fc.array(step, { minLength: 30 }), async (all, steps) => {
    db.exec('DELETE FROM buckets');
    let [now, levels] = [1.8e12, [0, 0, 0]];
    const store = new SqliteBuckets(db, () => now);
    for (const { tenths, named } of steps) {
      now += tenths * 100;
      levels = levels.map((level, index) => Math.max(0, level - tenths * all[index].leak * 10));
      const excess = named.map((index) => Math.max(0, levels[index] + 1000 - all[index].burst * 100));
      if (excess.every((over) => over === 0)) for (const index of named) levels[index] += 1000;
      const { waits } = await store.take(
        named.map((index) => ({ key: `${index}`, burst: all[index].burst / 10, leakPerSecond: all[index].leak / 10 })),
      );
      const expected = excess.map((over, at) => (over ? expect.closeTo(over / all[named[at]].leak / 100, 6) : 0));
      expect(waits).toEqual(expected);
    }
  });
  await fc.assert(run, { numRuns: 60 });
});

test('a clock that steps back adds nothing to a bucket', async () => {
  let now = 1.8e12;
  const [store, bucket] = [new SqliteBuckets(db, () => now), { key: 'back', burst: 2, leakPerSecond: 1 }];
  await store.take([bucket]);
  now -= 3_600_000;
  expect([(await store.take([bucket])).waits, (await store.take([bucket])).waits]).toEqual([[0], [1]]);
});

test('a full bucket leaks from the moment that the clock is put back', async () => {
  let now = 1.8e12;
  const [store, bucket] = [new SqliteBuckets(db, () => now), { key: 'rewound', burst: 1, leakPerSecond: 1 }];
  await store.take([bucket]);
  now -= 86_400_000;
  expect((await store.take([bucket])).waits).toEqual([1]);
  now += 1000;
  expect((await store.take([bucket])).waits).toEqual([0]);
});

test('a key gives back its parts, so no two collide', () => {
  const part = fc.string({ unit: fc.constantFrom('"', ',', ':', '\\', '\0', ']', 'a', '\ud800') });
  fc.assert(
    fc.property(fc.record({ type: fc.constant('to_ip_from' as const), user: part, ip: part, from: part }), (name) => {
      expect(nameOf(Buffer.from(keyOf(name)).toString())).toEqual(name);
    }),
  );
});

describe('a message fills', () => {
  const filled = (settings: string, { ip = '192.0.2.1', from = 'carol@example.net', to = 'ann@example.org' } = {}) =>
    recipientBuckets(siteOf(settings).config, ip, from, to).map(({ key, burst, leakPerSecond }) =>
      [...JSON.parse(key), burst, Number((leakPerSecond * 3600).toFixed(3))].join(' '),
    );

  test('three buckets by default', () => {
    expect(filled('')).toEqual([
      'to ann@example.org 100 120',
      'to_ip ann@example.org 192.0.2.1 30 90',
      'to_ip_from ann@example.org 192.0.2.1 carol@example.net 20 60',
    ]);
    expect(userBuckets(siteOf('').config, '127.0.0.1', 'ann')).toMatchObject([
      { burst: 20, leakPerSecond: 0.01666666667 },
    ]);
  });

  test.each(['', 'postmaster', 'mailer-daemon@x.example', 'null@x.example', 'fetchmail-daemon@x', 'mdaemon@x.example'])(
    'the two for bounces if it is from <%s>',
    (from) =>
      expect(filled('', { from })).toEqual([
        'bounce_to ann@example.org 10 2',
        'bounce_to_ip ann@example.org 192.0.2.1 5 1',
      ]),
  );

  test.each([
    ['2001:DB8:0:7:1:2:3:4', '2001:db8:0:7::/64'],
    ['2001:db8:0:7::9', '2001:db8:0:7::/64'],
    ['::ffff:192.0.2.7', '192.0.2.7'],
  ])('for %s those of %s', (ip, counted) => expect(filled('', { ip })[1]).toContain(` ${counted} `));

  test.each([
    ['', { to: 'postmaster@example.org' }, 0],
    ['', { to: 'mailer-daemon' }, 0],
    ['', { ip: '127.0.0.1' }, 3],
    ['whitelisted_rcpts Abuse, Ann@Example.org', {}, 0],
    ['whitelisted_rcpts abuse', { to: 'postmaster@example.org' }, 3],
    ['whitelisted_rcpts abuse\nwhitelisted_rcpts *@bücher.example', { to: 'a@xn--bcher-kva.example' }, 0],
    ['whitelisted_rcpts none', { to: 'postmaster' }, 3],
    ['whitelisted_ip 10.0.0.1\nwhitelisted_ip ::1, 192.0.2.0/24', {}, 0],
    ['whitelisted_ip !192.0.2.1 192.0.2.0/24', {}, 3],
    ['limit to:off\nlimit to_ip:0:0', {}, 1],
  ])('with "%s" and %j, %i', (settings, mail, count) => expect(filled(settings, mail)).toHaveLength(count));
});

test.each(['to:2.5:0.125', 'To : 2,5 : .125', '"to 2.5 1.25e-1"'])('limit %s', (typed) => {
  expect(siteOf(`limit ${typed}`).config.get(limits).get('to')).toEqual({ burst: 2.5, leakPerSecond: 0.125 });
});

test.each([
  ['limit to:10', /type:burst:leak/],
  ['limit to:ip:10:1', /type:burst:leak/],
  ['limit to_pi:10:1', /did you mean "?to_ip/i],
  ['limit to:ten:1', /a number/],
  ['limit to:10:', /a number/],
  ['limit to:0.5:1', /burst from 1/],
  ['limit to:-1:1', /burst from 1/],
  ['limit to:10:0', /leak above 0/],
  ['limit to:10:-1', /leak above 0/],
  ['whitelisted_ip 192.0.2.0/33', /an address or network/],
  ['whitelisted_ip 192.0.2.256', /an address or network/],
  ['whitelisted_ip 2001:db8::/129', /an address or network/],
  ['whitelisted_ip', /nothing follows/],
  ['whitelisted_ip mx.example.org', /no such file/],
  ['whitelisted_rcpts post*', /an address, a name or @domain/],
  ['max_rcpts -1', /at least 0/],
  ['max_contacts 1 000', /without spaces/],
  ['contacts_error_rate 5', /1, 0.1 or 0.01/],
])('"%s" is a lint error', (line, message) => {
  expect(siteOf(line).problems).toMatchObject([{ severity: 'error', message: expect.stringMatching(message) }]);
});

test.each(['my relays.txt', 'c0ffee', '2024.txt', '10.list'])(
  'whitelisted_ip reads the file %s, and keeps its good lines',
  (name) => {
    const text = '\uFEFF# Offices\r\n192.0.2.0/24 # Bern\r\n\r\n;;\r\nmx.example.org\r\n"2001:db8::/32",\r\n';
    const folder = scratch({ [name]: Buffer.from(text, 'utf16le') });
    const { config, problems } = siteOf(`whitelisted_ip ${name}`, join(folder, 'sluice.cf'));
    expect(['192.0.2.9', '2001:db8::1', '192.0.3.1'].map((ip) => exemptNetworks(config).has(ip))).toEqual([
      true,
      true,
      false,
    ]);
    expect(problems).toMatchObject([
      { message: expect.stringContaining(`${name}:5: "mx.example.org" is a host name`) },
    ]);
  },
);

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readContactFile } from '../../../core/address-files/contact-list.ts';
import { BloomFilter, indexerOf, type Shape } from '../../../core/limits/bloom.ts';
import { Contacts, cycleAt, fingerprintOf, layoutFor, type Plan, planOf } from '../../../core/limits/contacts.ts';
import { withPrefs } from '../../../main/site/site.ts';
import { HOLD_MS } from '../../../main/store/contracts/limits.ts';
import { SqliteContacts } from '../../../main/store/sqlite/contacts.ts';
import { openDatabase } from '../../../main/store/sqlite/database.ts';
import { scratch } from '../../support/scratch.ts';
import { siteOf } from '../../support/site.ts';

const SEED = Date.UTC(2018, 7, 1, 10) / 1000;
const PLAN: Plan = { user: 'ann', cap: 1, scheme: 'murmur', bits: 10, day: 1 };

/** In percent. */
function errorRate(filter: { has(address: string): boolean }, probes: number) {
  let wrong = 0;
  for (let index = 0; index < probes; index++) if (filter.has(`other${index}@example.com`)) wrong++;
  return (100 * wrong) / probes;
}

function fullFilter(shape: Shape) {
  const filter = new BloomFilter(shape);
  for (let index = 0; index < shape.capacity; index++) filter.add(`user${index}@example.com`);
  return filter;
}

test("crc32 gives the two published examples, and Redis's order of bits", () => {
  const shape = { scheme: 'crc32', capacity: 500, bits: 10, seed: SEED } as const;
  expect([...indexerOf(shape)('user1@example.com')]).toEqual([2872, 110, 3108, 2498, 4409, 751, 2861]);
  expect([...indexerOf(shape)(' User2@example.com')]).toEqual([3992, 2262, 1788, 1970, 3185, 4135, 4957]);
  const filter = new BloomFilter(shape);
  filter.add('user1@example.com');
  expect([filter.field[2872 / 8], filter.field[13], fingerprintOf('1', shape)]).toEqual([
    0x80,
    0x02,
    '1.500.1533117600',
  ]);
});

test('the default hash stays as it is, since stored filters depend on it', () => {
  const indexes = indexerOf({ scheme: 'murmur', capacity: 500, bits: 10, seed: SEED })('zoë@example.com');
  expect([...indexes].join()).toMatchInlineSnapshot(`"5455,5470,8805,2036,3917,4227,1578"`);
});

describe.each([
  [1, 10, 50_000],
  [0.1, 15, 200_000],
  [0.01, 20, 1_000_000],
])('false positives stay under %d percent', (rate, bits, probes) => {
  test.each([100, 512, 1024, 10_000, 65_536, 1_000_000])('in a full filter of %i', (capacity) => {
    expect(errorRate(fullFilter({ scheme: 'murmur', capacity, bits, seed: SEED }), probes)).toBeLessThan(rate);
  });
});

test('they stay under 1 percent when the cap is raised again and again', () => {
  let contacts = new Contacts({ count: 0, layout: layoutFor(PLAN, undefined, 0), fields: [] });
  let [layout, next] = [layoutFor(PLAN, undefined, 0), 0];
  for (let cap = 1024; cap < 30_000; cap += 500) {
    layout = layoutFor({ ...PLAN, cap }, layout, 0);
    contacts = new Contacts({ count: contacts.count, layout, fields: contacts.filters.map(({ field }) => field) });
    while (contacts.count < cap) contacts.add(`user${next++}@example.com`);
  }
  expect([layout.filters.length, errorRate(contacts, 100_000) < 1]).toEqual([6, true]);
});

test('a filter forgets nothing', () => {
  const scheme = fc.constantFrom('murmur', 'crc32');
  const shape = fc.record({
    scheme,
    capacity: fc.integer({ min: 1, max: 5000 }),
    bits: fc.constant(15),
    seed: fc.nat(),
  });
  fc.assert(
    fc.property(shape, fc.array(fc.string({ unit: 'binary' })), (one, addresses) => {
      const filter = new BloomFilter(one as Shape);
      for (const address of addresses) filter.add(address);
      return addresses.every((address) => filter.has(address) && !filter.add(address));
    }),
  );
});

test.each([
  [1, '2026-12-31T23:59:59Z', '2026-12-01', '2027-01-01'],
  [15, '2026-01-14T12:00:00Z', '2025-12-15', '2026-01-15'],
  [31, '2028-02-29T00:00:00Z', '2028-02-29', '2028-03-31'],
  [30, '2027-02-27T00:00:00Z', '2027-01-30', '2027-02-28'],
])('the cycle of day %i at %s', (day, now, start, end) => {
  expect(cycleAt(day, Date.parse(now))).toEqual({ start: Date.parse(start), end: Date.parse(end) });
});

test('a hold runs out, and a cycle expires with all that it held', async () => {
  let now = Date.parse('2026-03-10');
  const store = new SqliteContacts(openDatabase(scratch()), () => now);
  const outcome = async (address: string) => (await store.hold(PLAN, address, address)).outcome;
  expect([await outcome('a'), await outcome('b')]).toEqual(['held', 'full']);
  now += HOLD_MS;
  expect(await outcome('b')).toBe('held');
  await store.add(PLAN, ['b'], 'b');
  now = Date.parse('2026-04-01');
  expect([(await store.list()).size, await outcome('b')]).toEqual([0, 'held']);
  expect(store.db.prepare('SELECT * FROM contact_pages').all()).toEqual([]);
});

test.each([
  ['', [], undefined],
  ['', ['max_contacts 3'], 3],
  ['max_contacts 500', ['max_contacts 20'], 20],
  ['max_contacts 500', ['max_contacts 501'], 500],
  ['max_contacts 500\nallow_user_rules 1', ['max_contacts 0'], 500],
  ['max_contacts 500', ['max_contacts 9000 ann@example.org'], 500],
  ['', ['max_contacts 100', 'max_contacts 200'], 100],
  ['max_contacts 9000 Ann@Example.org\nmax_contacts 70 @example.org\nmax_contacts 5', [], 9000],
  ['max_contacts 9000 bob@example.org\nmax_contacts 70 @example.org\nmax_contacts 5', ['max_contacts 9000'], 70],
  ['max_contacts 5\nmax_contacts 0 ann@example.org', [], undefined],
])('with %j and the prefs %j, the cap is %s', (site, layers, cap) => {
  const { config } = withPrefs(
    siteOf(site).config,
    layers.map((text) => ({ file: 'prefs', text })),
  );
  expect(planOf(config, 'ann@example.org')?.cap).toBe(cap);
});

test('the other settings reach the plan, and prefs that ask for more are told', () => {
  const { config } = siteOf(
    'max_contacts 9\ncontacts_hash crc32\ncontacts_error_rate 0,1 %\ncontacts_cycle_day 15 ann',
  );
  expect(planOf(config, 'ann')).toEqual({ user: 'ann', cap: 9, scheme: 'crc32', bits: 15, day: 15 });
  expect(withPrefs(config, [{ file: 'prefs', text: 'max_contacts 10' }]).problems).toMatchObject([
    { severity: 'note', message: expect.stringContaining('can only lower') },
  ]);
});

test.each([
  [
    'Outlook',
    'First Name,Notes,E-mail Address,E-mail Type,E-mail 2 Address,Mail Stop\nAnn,"ask\nx@example.net",a@example.org,SMTP,o\'b@example.org,\nNo,,,,,',
    [4],
  ],
  ['Google', 'Name,E-mail 1 - Label,E-mail 1 - Value\n"Lee, Ann",* Work,a@example.org ::: o\'b@example.org', []],
  [
    'Excel',
    "sep=;\nMailing list, March;;\n\nNom;Courriel;Note\nAnn;a@example.org;x@example.net\n;;\nB;mailto:o'b@example.org;",
    [],
  ],
  ['no header', "Ann\ta@example.org\nB\to'b@example.org\nC\tc@\n", [3]],
  ['a list', '# x@example.net\n"x@example.net" <a@example.org>; \'o’b@example.org\'.\nc at example.org', [3]],
  [
    'vCard',
    'BEGIN:VCARD\nNOTE:x@example.net\nitem1.EMAIL;TYPE="a:b":a@exam\n ple.org\nEMAIL;ENCODING=QUOTED-PRINTABLE:o\'b=40=\nexample.org\nEND:VCARD\nBEGIN:VCARD\nEND:VCARD',
    [8],
  ],
])('contacts from %s', (_name, text, skippedLines) => {
  const { addresses, skipped } = readContactFile(Buffer.from(text));
  expect([addresses, skipped.map(({ line }) => line)]).toEqual([['a@example.org', "o'b@example.org"], skippedLines]);
});

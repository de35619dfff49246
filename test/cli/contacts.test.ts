import { join } from 'node:path';
import { expect, test } from 'vitest';
import { updatePrefs } from '../../main/store/contracts/prefs.ts';
import { SqliteCorrespondents } from '../../main/store/sqlite/correspondents.ts';
import { SqliteLessons } from '../../main/store/sqlite/lessons.ts';
import { freePort } from '../support/ports.ts';
import { startRedis } from '../support/redis.ts';
import { scratch } from '../support/scratch.ts';
import { storeWith } from '../support/site.ts';
import { runSluice } from '../support/sluice.ts';

const home = scratch({
  'sluice.cf': 'dns_available no\nmax_contacts 3 ann',
  'two.csv': Buffer.from('\uFEFFName;E-Mail\r\nZoë;Zoë@Bücher.example\r\nB;b@example.net\r\nC;c@\r\n', 'utf16le'),
  'four.txt': 'zoë@xn--bcher-kva.example\nB@example.net\nc@example.net\nd@example.net\nD@example.net\n',
  'book.xlsx': 'PK\x03\x04a@example.net',
  'open.csv': 'Name,Email\n"Ann,a@example.net\n',
  empty: '',
});
const contacts = (verb: string, file: string, ...more: string[]) =>
  runSluice(home, ['contacts', verb, join(home, file), '--user', 'Ann', ...more]);
const checked = async (file: string) => JSON.parse((await contacts('check', file, '--json')).stdout);

test('check changes nothing, add commits, and a list that does not fit is refused whole', async () => {
  expect(await checked('four.txt')).toMatchObject({ addresses: 4, new: 4, count: 0, cap: 3, over: 1 });
  expect(await contacts('add', 'two.csv')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/2 new\.\nann has 0 of 3 .* 1 to spare\.\nAdded/),
    stderr: expect.stringContaining('two.csv:4: skipped: "c@" is no address'),
  });
  expect(await contacts('add', 'four.txt')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('1 over the cap'),
  });
  expect(await checked('four.txt')).toMatchObject({ new: 2, count: 2, over: 1 });
});

test.each([
  ['book.xlsx', /a spreadsheet.*as CSV/],
  ['open.csv', /quote/i],
  ['empty', /holds no mail addresses/],
  ['missing', /no such file/],
])('%s is refused, with the cause', async (file, cause) => {
  expect(await contacts('check', file)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(cause) });
});

test('state is copied to Redis, and from there to another home folder', async () => {
  const [redis, source, target] = [await startRedis(), await storeWith(), await storeWith()];
  const plan = { user: 'ann', cap: 5000, scheme: 'murmur', bits: 10, day: 1 } as const;
  const bucket = { key: '["to","ann"]', burst: 1, leakPerSecond: 1e-6 };
  const lesson = { user: 'ann', id: 'm', label: 'ham', origin: 'auto', time: 1, features: Buffer.from('x') } as const;
  await updatePrefs(source.prefs, 'ann', () => '# mine\n');
  await Promise.all([source.buckets.take([bucket]), source.lessons.put(lesson), source.contacts.add(plan, ['a', 'b'])]);
  await Promise.all([source.correspondents.add('ann', ['a'], 1), target.contacts.add(plan, ['c'])]);
  const copy = (from: string, to: string, url = redis.url) =>
    runSluice(from, ['state', 'copy', '--to', to, '--redis-url', url]);
  expect(await copy(source.home, 'redis')).toMatchObject({ status: 0, stderr: '' });
  expect((await copy(target.home, 'sqlite')).stdout).toMatch(/1 bucket .* 1 user\.\n.* 1 user, 1 lesson and 1 corr/);

  expect((await target.prefs.read('ann')).text).toBe('# mine\n');
  expect((await target.buckets.peek([bucket]))[0]).toBeGreaterThan(0);
  expect(new SqliteLessons(target.db).find('ann', 'm')).toMatchObject(lesson);
  expect(new SqliteCorrespondents(target.db).has('ann', 'a')).toBe(true);
  expect(await target.contacts.add(plan, ['a', 'b', 'c'])).toMatchObject({ count: 2 });
  expect(await copy(source.home, 'redis', `redis://127.0.0.1:${await freePort()}`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^sluice: Redis at .* is down \(.*ECONNREFUSED.*\)\n$/),
  });
});

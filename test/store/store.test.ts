import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { userName } from '../../main/site/user-name.ts';
import { PrefsConflict, updatePrefs } from '../../main/store/contracts/prefs.ts';
import { openStore } from '../../main/store/store.ts';
import { readStoredPrefs } from '../../main/store/stored-prefs.ts';
import { scratch } from '../support/scratch.ts';

async function open(home = scratch()) {
  const store = await openStore(home);
  onTestFinished(() => store.close());
  return store;
}

describe('the database', () => {
  test('is in WAL mode, and private', async () => {
    const home = join(scratch(), 'new/home');
    await open(home);
    const modes = ['.', ...readdirSync(home)].map((name) => [
      name,
      (statSync(join(home, name)).mode & 0o777).toString(8),
    ]);
    expect(Object.fromEntries(modes)).toEqual({
      '.': '700',
      'sluice.db': '600',
      'sluice.db-wal': '600',
      'sluice.db-shm': '600',
    });
  });

  test('of an older version is brought up to date, and one of a newer is left alone', async () => {
    const home = scratch();
    const first = await openStore(home);
    await updatePrefs(first.prefs, 'ann', () => '# mine\n');
    await first.close();
    const db = new Sqlite(join(home, 'sluice.db'));
    const later = db.prepare(
      "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT IN ('users', 'prefs', 'sqlite_sequence')",
    );
    for (const table of later.pluck().all()) db.exec(`DROP TABLE ${table}`);
    db.pragma('user_version = 1');
    const store = await open(home);
    expect([(await store.prefs.read('ann')).text, store.history.list({ limit: 1 })]).toEqual(['# mine\n', []]);
    db.pragma('user_version = 999');
    db.close();
    await expect(openStore(home)).rejects.toThrow(/newer version/);
  });

  test('that is damaged is named, and kept', async () => {
    const junk = 'not a database'.repeat(100);
    const home = scratch({ 'sluice.db': junk });
    await expect(openStore(home)).rejects.toThrow(/sluice\.db: it is damaged/);
    await expect(readStoredPrefs(home, 'ann')).rejects.toThrow(/damaged/);
    expect(readFileSync(join(home, 'sluice.db'), 'utf8')).toBe(junk);
  });
});

describe('prefs', () => {
  test('of two editors do not overwrite each other', async () => {
    const home = scratch();
    const [one, other] = [await open(home), await open(home)];
    const { revision } = await one.prefs.read('ann');
    await other.prefs.write('ann', 'first\n', revision);
    await expect(one.prefs.write('ann', 'second\n', revision)).rejects.toThrow(PrefsConflict);
    await Promise.all([one, other].map(({ prefs }) => updatePrefs(prefs, 'ann', (text) => `${text}more\n`)));
    expect((await one.prefs.read('ann')).text).toBe('first\nmore\nmore\n');
  });

  test('are read in layers without a trace, whether or not the store is open', async () => {
    const home = scratch();
    expect([await readStoredPrefs(join(home, 'none'), 'ann'), readdirSync(home)]).toEqual([[], []]);
    const store = await openStore(home);
    for (const user of ['ann@example.org', '@example.org', '@example.net', '@GLOBAL'])
      await updatePrefs(store.prefs, user, () => user);
    const read = async () => (await readStoredPrefs(home, 'Ann@Example.org')).map(({ text }) => text);
    expect(await read()).toEqual(['@GLOBAL', '@example.org', 'ann@example.org']);
    await store.close();
    const state = () => [readdirSync(home), readFileSync(join(home, 'sluice.db'), 'hex')];
    const before = state();
    expect(await read()).toHaveLength(3);
    expect(state()).toEqual(before);
  });

  test.each([
    ['Ann+x@Example.ORG.', 'ann@example.org'],
    ['"ann"@example.org', 'ann@example.org'],
    ['+1555@example.org', '+1555@example.org'],
    ['Zoe\u0308@Bücher.example', 'zoë@xn--bcher-kva.example'],
    ['@global', '@GLOBAL'],
    ['"@GLOBAL"', '@global'],
    ['Ann', 'ann'],
  ])('for %s are those of %s', (typed, name) => expect(userName(typed, '+')).toBe(name));
});

describe('history', () => {
  const entry = (time: number, more = {}) => ({
    time,
    user: 'ann',
    way: 'gateway',
    author: '',
    subject: `n${time}`,
    messageId: '',
    size: 1,
    outcome: 'delivered',
    ...more,
  });

  test('gives back what explains a verdict, and finds text literally', async () => {
    const { history } = await open();
    const hits = [{ name: 'A', kind: 'body', score: 6, times: 1, description: 'Zoë', details: ['x'] }];
    const spam = entry(1, { subject: "100% 'off'", verdict: { spam: true, score: 6, required: 5, hits } });
    history.add([spam, entry(2, { user: 'bob', subject: '100 pages', unscanned: 'why' })]);
    expect(history.list({ limit: 9, search: "0% '" })).toEqual([{ id: 1, ...spam }]);
    const ids = (query: object) => history.list({ limit: 9, ...query }).map(({ id }) => id);
    expect([{}, { spam: true }, { spam: false }, { user: 'bob' }, { before: 2 }, { search: '1_0' }].map(ids)).toEqual([
      [2, 1],
      [1],
      [2],
      [2],
      [1],
      [],
    ]);
  });

  test('is bounded by count and by age', async () => {
    const { history } = await open();
    history.add([1000, 2000, 3000, 4000].map((time) => entry(time)));
    const times = () => history.list({ limit: 9 }).map(({ time }) => time);
    history.prune({ maxCount: 3, maxAgeSeconds: 60 }, 5000);
    expect(times()).toEqual([4000, 3000, 2000]);
    history.prune({ maxCount: 3, maxAgeSeconds: 1.5 }, 5000);
    expect(times()).toEqual([4000]);
  });
});

test('retry marks expire', async () => {
  const { retryMarks } = await open();
  await retryMarks.add(['old'], Date.now() - 1);
  await retryMarks.add(['kept', 'removed'], Date.now() + 3_600_000);
  await retryMarks.remove(['removed']);
  expect(await Promise.all(['old', 'kept', 'removed'].map((key) => retryMarks.has(key)))).toEqual([false, true, false]);
});

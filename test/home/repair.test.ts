import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { repair } from '../../main/home/repair.ts';
import { updatePrefs } from '../../main/store/contracts/prefs.ts';
import { damageIn, openDatabase } from '../../main/store/sqlite/database.ts';
import { openStore } from '../../main/store/store.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice, startSluice } from '../support/sluice.ts';

const [PAGE, ROWS] = [4096, 1000];

async function soundDatabase() {
  const home = scratch();
  const store = await openStore(home);
  await updatePrefs(store.prefs, 'ann', () => 'required_score 4\n');
  await store.close();
  const db = openDatabase(home);
  db.exec(`
    CREATE TEMP TABLE n AS WITH RECURSIVE n(i) AS (VALUES (1) UNION SELECT i + 1 FROM n WHERE i < ${ROWS}) SELECT i FROM n;
    INSERT INTO correspondents SELECT 'ann', 'someone ' || i, i FROM n;
    INSERT INTO history (time, user, way, author, subject, message_id, size, outcome, hits)
      SELECT ${Date.now()} + i, 'ann', 'gateway', 'Carol', 'Note ' || i, '<>', 1, 'delivered', '[]' FROM n`);
  const leaves = db.prepare("SELECT name, pageno, ncell FROM dbstat WHERE pagetype = 'leaf' ORDER BY path").all();
  db.close();
  return {
    bytes: readFileSync(join(home, 'sluice.db')),
    leavesOf: (name) => leaves.filter((leaf) => leaf.name === name),
  };
}
const { bytes, leavesOf } = await soundDatabase();

function without(...pages: { pageno: number }[]) {
  const copy = Buffer.from(bytes);
  for (const { pageno } of pages) copy.fill(0xa5, (pageno - 1) * PAGE, pageno * PAGE);
  return copy;
}

function repaired(damaged: Buffer) {
  const home = scratch({ 'sluice.db': damaged });
  const { tables, aside } = repair(home);
  expect(readFileSync(join(aside, 'sluice.db')).equals(damaged)).toBe(true);
  const db = openDatabase(home);
  expect([damageIn(db), db.pragma('foreign_key_check')]).toEqual([undefined, []]);
  const prefs = db.prepare('SELECT name, text FROM prefs JOIN users ON id = user_id').raw().get();
  db.close();
  const rows = Object.fromEntries(tables.map(({ table, rows }) => [table, rows]));
  return { rows, prefs, hurt: tables.filter(({ complete }) => !complete).map(({ table }) => table) };
}

const PREFS = ['ann', 'required_score 4\n'];

test('only the rows on damaged pages are lost', () => {
  const [first, second, other] = [leavesOf('history')[0], leavesOf('history')[5], leavesOf('correspondents')[2]];
  expect(repaired(without(first, second, other))).toMatchObject({
    rows: { history: ROWS - first.ncell - second.ncell },
    hurt: ['correspondents', 'history'],
    prefs: PREFS,
  });
  expect(repaired(without(other)).rows.correspondents).toBeGreaterThanOrEqual(ROWS - other.ncell - 2);
});

test.each([
  ['its header', Buffer.from(bytes).fill(0, 0, 100)],
  ['an index', without(...leavesOf('history_by_user'))],
])('nothing is lost with %s', (_name, damaged) =>
  expect(repaired(damaged)).toMatchObject({ rows: { history: ROWS, correspondents: ROWS }, hurt: [], prefs: PREFS }),
);

test('prefs outlast the table of users, and the end of the file', () => {
  expect(repaired(without(...leavesOf('users'))).prefs).toEqual(PREFS);
  const { prefs, rows } = repaired(bytes.subarray(0, leavesOf('history')[9].pageno * PAGE + 1000));
  expect(prefs).toEqual(PREFS);
  expect(rows.history).toBeGreaterThan(ROWS / 4);
});

test('whatever the damage, the result is sound', () => {
  const blot = fc.tuple(fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 2 * PAGE }), fc.nat(255));
  fc.assert(
    fc.property(fc.array(blot, { maxLength: 4 }), (blots) => {
      const damaged = without(leavesOf('history')[3]);
      for (const [at, length, value] of blots) damaged.fill(value, at, Math.min(bytes.length, at + length));
      expect(repaired(damaged).rows.history).toBeLessThan(ROWS);
    }),
    { numRuns: Number(process.env.RUNS ?? 15) },
  );
});

test('commands name the damage; after a repair they work, and the service starts', async () => {
  const home = scratch({ 'sluice.db': without(leavesOf('history').at(-1)) });
  expect(await runSluice(home, ['history'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^sluice: .*damaged. "sluice repair".*\n$/),
  });
  expect((await runSluice(home, ['repair'])).stdout).toMatch(/history .* rows +\(some may be lost\).*set-aside/s);
  expect(repair(home)).toBeUndefined();
  const sluice = await startSluice('scan_threads 1', { home });
  expect((await sluice.history()).length).toBe(ROWS - leavesOf('history').at(-1).ncell);
  expect(() => repair(home)).toThrow(/in use/);
});

test('what is no database at all gives way to an empty one, and a newer one is left alone', () => {
  expect(repaired(Buffer.from('not a database\n'.repeat(99))).prefs).toBeUndefined();
  const [home, newer] = [scratch(), without(leavesOf('history')[0])];
  newer.writeUInt32BE(9999, 60);
  writeFileSync(join(home, 'sluice.db'), newer);
  expect(() => repair(home)).toThrow(/upgrade Sluice/);
  expect(readdirSync(home)).toEqual(['sluice.db']);
});

import { once } from 'node:events';
import { renameSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { userScoresDsn } from '../../core/settings/user-scores.ts';
import { updatePrefs } from '../../main/store/contracts/prefs.ts';
import { scratch } from '../support/scratch.ts';
import { siteOf, storeWith } from '../support/site.ts';
import { customQuerySuite, linesFor, userScoresSuite } from '../support/user-scores-suite.ts';

const file = join(scratch(), 'prefs.db');
const db = new Sqlite(file).exec('CREATE TABLE userpref (username, preference, value)');
const settings = `user_scores_dsn DBI:SQLite:dbname=${file}`;

describe('from SQLite', () => {
  const server = {
    add: async (...row: string[]) => db.prepare('INSERT INTO userpref VALUES (?, ?, ?)').run(row),
    stop: async () => renameSync(file, `${file}.away`),
    start: async () => renameSync(`${file}.away`, file),
  };
  userScoresSuite(server, settings);
  customQuerySuite(server, settings);

  test("they lie above the domain's stored prefs, and below the user's", async () => {
    const { prefs } = await storeWith(settings);
    for (const user of ['@GLOBAL', '@example.org', 'ann@example.org']) await updatePrefs(prefs, user, () => '#');
    expect((await prefs.layers('ann@example.org')).map(({ user }) => user)).toEqual([
      '@GLOBAL',
      '@example.org',
      'ann@example.org in SQL',
      'ann@example.org',
    ]);
  });

  test.each(['include', 'rules_dir'])('the DSN may stand in a local.cf that %s names', async (directive) => {
    expect(await linesFor('nobody', `${directive} ${scratch({ 'local.cf': settings })}`)).toEqual(['required_score 6']);
  });

  test.each([
    ['user_scores_dsn DBI:SQLight:x', /user_scores_dsn cannot be read/],
    [`${settings}\nuser_scores_sql_custom_query SELECT '_USERNAME_'`, /custom_query cannot be read/],
    [`${settings}\nuser_scores_sql_custom_query SELECT value FROM _TABLE_`, /a name and a value/],
  ])('after a typing error the last known hold: %s', async (broken, cause) => {
    const home = scratch();
    const before = await (await storeWith(settings, home)).prefs.layers('ann@example.org');
    const store = await storeWith(broken, home);
    expect([before.length, await store.prefs.layers('ann@example.org')]).toEqual([1, before]);
    expect(await store.status()).toMatchObject([{ name: 'SQL', up: false, cause: expect.stringMatching(cause) }]);
  });
});

test.each(['DBI:Pg:db:127.0.0.1:PORT', 'DBI:mysql:db:127.0.0.1:PORT', 'ldap://127.0.0.1:PORT/o=x?a?uid=__USERNAME__'])(
  'user_scores_timeout: a silent server counts as down: %s',
  async (dsn) => {
    const server = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => void server.close());
    const port = String((server.address() as AddressInfo).port);
    const store = await storeWith(`user_scores_dsn ${dsn.replace('PORT', port)}\nuser_scores_timeout 0.1`);
    expect([await store.prefs.layers('ann'), (await store.status())[0].up]).toEqual([[], false]);
  },
);

test.each([
  ['DBI:mysql:sa:db.example', { kind: 'mysql', database: 'sa', host: 'db.example', port: 3306, tls: 'none' }],
  ['dbi:MariaDB:database=sa;host=[::1];port=3307;mariadb_ssl=1', { host: '::1', port: 3307, tls: 'encrypt' }],
  ['DBI:mysql:sa;mysql_socket=/run/my.sock', { database: 'sa', socket: '/run/my.sock' }],
  ['"DBI:Pg:dbname=sa host=::1 sslmode=verify-full"', { kind: 'postgres', host: '::1', port: 5432, tls: 'verify' }],
  ['DBI:SQLite:C:\\prefs.db', { kind: 'sqlite', path: 'C:\\prefs.db' }],
  ['ldap://h:389/dc=a,dc=de?cfg?uid=__USERNAME__', { url: 'ldap://h:389', base: 'dc=a,dc=de', scope: 'sub' }],
  ['LDAPS:///o=A%20B?cfg?one?(uid=__USERNAME__)', { url: 'ldaps://localhost', base: 'o=A B', scope: 'one' }],
])('user_scores_dsn %s', (typed, dsn) => {
  const { config, problems } = siteOf(`user_scores_dsn ${typed}`);
  expect([config.get(userScoresDsn), problems]).toMatchObject([dsn, []]);
});

test.each([
  ['DBI:Oracle:x', /SQLite, Pg, mysql or MariaDB/],
  ['DBI:Pg:host=x;password=s3cret', /names no database/],
  ['DBI:mysql:sa:h:port', /expected a number/],
  ['postgres://sa:s3cret@h/db', /expected DBI:/],
  ['ldap://h/o=x?cfg?sub?uid=ann', /lacks __USERNAME__/],
  ['ldap://h/o=x?cfg?all?uid=__USERNAME__', /scope is/],
  ['ldap://h/o=x?cfg?sub?(uid=__USERNAME__', /brackets/],
  ['ldap://h/o=x', /one attribute/],
])('user_scores_dsn %s is a lint error', (typed, message) => {
  const [problem] = siteOf(`user_scores_dsn ${typed}`).problems;
  expect(problem).toMatchObject({ severity: 'error', message: expect.stringMatching(message) });
  expect(problem.message).not.toContain('s3cret');
});

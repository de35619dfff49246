import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { LDAP_ADMIN, SECRET, startMariaDb, startOpenLdap, startPostgres } from '../support/prefs-servers.ts';
import { runSluice } from '../support/sluice.ts';
import { customQuerySuite, homeWith, linesFor, userScoresSuite } from '../support/user-scores-suite.ts';

const [postgres, mariaDb, ldap] = await Promise.all([startPostgres(), startMariaDb(), startOpenLdap()]);
const SQL_LOGIN = `user_scores_sql_username sa\nuser_scores_sql_password ${SECRET}`;
const LDAP_LOGIN = `user_scores_ldap_username ${LDAP_ADMIN}\nuser_scores_ldap_password ${SECRET}`;
const ANNS = ['required_score 6', 'required_score 8'];

async function complaint(settings: string, env = {}) {
  return (await runSluice(homeWith(settings), ['lint', '--user', 'ann@example.org'], { env })).stderr;
}

describe.each([
  ['PostgreSQL', postgres],
  ['MariaDB', mariaDb],
])('%s', (_name, server) => {
  const settings = `user_scores_dsn ${server.dsn}\n${SQL_LOGIN}`;
  userScoresSuite(server, settings);
  customQuerySuite(server, settings);

  test.each(['user_scores_sql_username', 'user_scores_sql_password'])('a wrong %s is named', async (name) => {
    expect(await complaint(`${settings}\n${name} wrong`)).toMatch(/is down .*(?:authentication failed|Access denied)/);
  });
});

test('PostgreSQL over TLS, verified or not', async () => {
  const settings = (mode: string) =>
    `user_scores_dsn ${postgres.dsn.replace('127.0.0.1', 'localhost')};sslmode=${mode}\n${SQL_LOGIN}`;
  expect(await linesFor('ann@example.org', settings('require'))).toEqual(ANNS);
  expect(await complaint(settings('verify-full'))).toMatch(/self-signed/);
  expect(await complaint(settings('verify-full'), { NODE_EXTRA_CA_CERTS: join(postgres.folder, 'cert.pem') })).toBe('');
});

test('MariaDB on its socket; and never in the clear when TLS is asked for', async () => {
  const dsn = `DBI:MariaDB:database=prefs;mariadb_socket=${mariaDb.socketPath};user=root`;
  expect(await linesFor('ann@example.org', `user_scores_dsn ${dsn}`)).toEqual(ANNS);
  expect(await complaint(`user_scores_dsn ${mariaDb.dsn};mysql_ssl=1\n${SQL_LOGIN}`)).toMatch(/secure connection/);
});

describe('OpenLDAP', () => {
  const settings = `user_scores_dsn ${ldap.dsn}\n${LDAP_LOGIN}`;
  userScoresSuite(ldap, settings);

  test.each(['user_scores_ldap_username cn=nobody,o=test', 'user_scores_ldap_password wrong'])(
    '%s is named',
    async (line) => expect(await complaint(`${settings}\n${line}`)).toMatch(/LDAP at .* is down .*credentials/i),
  );

  test('the name may stand in the base, where it is escaped too', async () => {
    await ldap.addNamed('dan', ['required_score 3', 'report_safe 0']);
    const inBase = `user_scores_dsn ${ldap.url}/uid=__USERNAME__,o=test?description\n${LDAP_LOGIN}`;
    expect(await linesFor('dan', inBase)).toEqual(['required_score 3', 'report_safe 0']);
    expect(await linesFor('d\\61n', inBase)).toEqual([]);
  });

  test('ldaps:// verifies the certificate', async () => {
    const secure = settings.replace(ldap.url, `ldaps://localhost:${ldap.tlsPort}`);
    expect(await complaint(secure)).toMatch(/self-signed/);
    expect(await complaint(secure, { NODE_EXTRA_CA_CERTS: join(ldap.folder, 'cert.pem') })).toBe('');
  });
});

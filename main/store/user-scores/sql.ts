// Prefs from SQL. A user's name reaches the server only as a bound value.

import Sqlite from 'better-sqlite3';
import type { Dsn, SqlServer } from '../../../core/settings/dsn.ts';
import { QUERY_VARIABLE, SQL_STRING } from '../../../core/settings/user-scores.ts';
import { resolveFrom } from '../../site/site.ts';
import { GLOBAL, splitAddress } from '../../site/user-name.ts';
import { using } from '../sqlite/database.ts';
import type { PrefsSource, SourceLogin } from './source.ts';

// Ordered by name, @GLOBAL would come after `1st@…`, and in most locales after `ann@…` too, and so outrank them.
const USUAL_QUERY = `SELECT preference, value FROM _TABLE_ WHERE username = _USERNAME_ OR username = '@GLOBAL'
  ORDER BY CASE WHEN username = '@GLOBAL' THEN 0 ELSE 1 END`;
const JOINED = new RegExp(`(${SQL_STRING.source})(?:\\s*\\|\\|\\s*(_(?:USERNAME|MAILBOX|DOMAIN)_))?`, 'g');
const CONNECTIONS = 4;
const IDLE_MS = 60_000;

type SqlDsn = Exclude<Dsn, { kind: 'ldap' }>;

interface Driver {
  placeholder(position: number): string;
  run(sql: string, values: (string | null)[]): Promise<unknown[][]>;
  close(): Promise<void>;
}

const tlsOf = ({ tls }: SqlServer): { rejectUnauthorized: boolean } | undefined =>
  tls === 'none' ? undefined : { rejectUnauthorized: tls === 'verify' };

async function postgres(server: SqlServer, { user, password, timeoutMs }: SourceLogin): Promise<Driver> {
  const { Pool } = (await import('pg')).default;
  const { host, port, database } = server;
  const pool = new Pool({
    ...{ host, port, database, user, password },
    ssl: tlsOf(server),
    max: CONNECTIONS,
    idleTimeoutMillis: IDLE_MS,
    connectionTimeoutMillis: timeoutMs,
    query_timeout: timeoutMs,
  });
  // An idle connection that breaks leaves the pool; the next query finds out whether the server is gone.
  pool.on('error', () => {});
  return {
    // Without the cast, PostgreSQL cannot prepare an expression such as CONCAT('%', $1).
    placeholder: (position) => `$${position}::text`,
    run: async (text, values) => (await pool.query({ text, values, rowMode: 'array' })).rows,
    close: () => pool.end(),
  };
}

async function mysql(server: SqlServer, { user, password, timeoutMs }: SourceLogin): Promise<Driver> {
  const { createPool } = await import('mysql2/promise');
  const { host, port, database, socket: socketPath } = server;
  const pool = createPool({
    ...{ host, port, database, socketPath, user, password },
    ssl: tlsOf(server),
    connectionLimit: CONNECTIONS,
    connectTimeout: timeoutMs,
    rowsAsArray: true,
  });
  return {
    placeholder: () => '?',
    async run(sql, values) {
      const connection = await pool.getConnection();
      try {
        const [rows] = await connection.execute({ sql, timeout: timeoutMs }, values);
        connection.release();
        return rows as unknown[][];
      } catch (error) {
        // After a timeout the connection is still waiting for its answer, so it cannot go back to the pool.
        connection.destroy();
        throw error;
      }
    },
    close: () => pool.end(),
  };
}

function sqlite(file: string): Driver {
  return {
    placeholder: () => '?',
    async run(sql, values) {
      // The file is opened each time, since it may be replaced. Waiting for its lock blocks all mail, so the timeout is
      // short.
      const db = new Sqlite(file, { readonly: true, fileMustExist: true, timeout: 250 });
      return using(db, () => db.prepare<unknown[], unknown[]>(sql).raw().all(values));
    },
    async close() {},
  };
}

async function openDriver(dsn: SqlDsn, login: SourceLogin): Promise<Driver> {
  if (dsn.kind === 'sqlite') return sqlite(resolveFrom(dsn.path, dsn.from));
  const credentials = { ...login, user: login.user || dsn.user, password: login.password || dsn.password };
  return dsn.kind === 'mysql' ? mysql(dsn, credentials) : postgres(dsn, credentials);
}

export async function openSql(dsn: SqlDsn, login: SourceLogin, query = USUAL_QUERY): Promise<PrefsSource> {
  const driver = await openDriver(dsn, login);
  // MySQL reads '@~' || _DOMAIN_ as OR, and for a domain that starts with a digit would give everyone's rows.
  const portable =
    dsn.kind === 'mysql'
      ? query.replace(JOINED, (all, text, name) => (name ? `CONCAT(${text}, ${name})` : all))
      : query;
  const variables: string[] = [];
  const sql = portable
    .replaceAll('_TABLE_', 'userpref')
    .replace(QUERY_VARIABLE, (_, name: string) => driver.placeholder(variables.push(name)));
  return {
    async rows(user) {
      const [mailbox, domain] = user === GLOBAL ? [user] : splitAddress(user);
      const known: Record<string, string | undefined> = { USERNAME: user, MAILBOX: mailbox, DOMAIN: domain };
      const rows = await driver.run(
        sql,
        variables.map((name) => known[name] ?? null),
      );
      if (rows.some((row) => row.length < 2)) throw new Error('the query must give a name and a value');
      return rows.map(([name, value]) => `${name ?? ''} ${value ?? ''}`);
    },
    close: () => driver.close(),
  };
}

// Parses `user_scores_dsn`: a data source name of Perl's DBI, or an LDAP URL (RFC 4516). No error message quotes the
// whole text, which may hold a password.

import { ConfigError, type Line } from '../config/directive.ts';
import { integer } from '../config/values.ts';
import type { TypedPath } from './service.ts';

export interface SqlServer {
  readonly kind: 'postgres' | 'mysql';
  readonly database: string;
  readonly host: string;
  readonly port: number;
  /** MySQL's Unix socket. PostgreSQL takes a socket's folder as its host. */
  readonly socket?: string;
  readonly user?: string;
  readonly password?: string;
  readonly tls: 'verify' | 'encrypt' | 'none';
}

export interface Directory {
  readonly kind: 'ldap';
  /** The scheme, host and port. */
  readonly url: string;
  readonly base: string;
  readonly attribute: string;
  readonly scope: 'base' | 'one' | 'sub';
  readonly filter: string;
}

export type Dsn = SqlServer | Directory | ({ readonly kind: 'sqlite' } & TypedPath);

const UNNAMED = ['database', 'host', 'port'];
const SYNONYMS = new Map(Object.entries({ db: 'database', dbname: 'database', hostname: 'host', hostaddr: 'host' }));
const USED = [...UNNAMED, 'socket', 'user', 'password', 'sslmode', 'ssl', 'ssl_verify_server_cert'];

function parseServer(kind: SqlServer['kind'], text: string, line: Line): SqlServer {
  const fields = new Map<string, string>();
  const parts = text.split(kind === 'postgres' && text.includes('=') ? /;|\s+(?=\w+=)/ : /[;:](?![^[]*\])/);
  for (const part of parts.filter((one) => one.trim() !== '')) {
    const [, typed, value = ''] = /^\s*(?:(?:mysql_|mariadb_)?(\w+)\s*=)?(.*)$/.exec(part) ?? [];
    const key = typed?.toLowerCase() ?? UNNAMED.find((name) => !fields.has(name));
    if (!key) throw new ConfigError('expected a database, a host and a port, but more follows');
    fields.set(SYNONYMS.get(key) ?? key, value.trim());
  }
  for (const key of fields.keys()) if (!USED.includes(key)) line.note(`Sluice does not use "${key}" of the DSN`);
  const database = fields.get('database');
  if (!database) throw new ConfigError('it names no database');
  const verify = fields.get('sslmode')?.startsWith('verify') || fields.get('ssl_verify_server_cert') === '1';
  const encrypt = fields.get('sslmode') === 'require' || fields.get('ssl') === '1';
  return {
    kind,
    database,
    host: fields.get('host')?.replace(/^\[(.*)\]$/, '$1') || 'localhost',
    port: integer({ min: 1, max: 65_535 }).parse(fields.get('port') || (kind === 'mysql' ? '3306' : '5432')),
    socket: fields.get('socket'),
    user: fields.get('user'),
    password: fields.get('password'),
    tls: verify ? 'verify' : encrypt ? 'encrypt' : 'none',
  };
}

function unescaped(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw new ConfigError('in an LDAP URL, write % as %25');
  }
}

function parseDirectory(text: string): Directory {
  const [, scheme = '', host, path = ''] = /^(ldaps?):\/\/([^/@]*)\/(.*)$/i.exec(text) ?? [];
  const [base = '', attribute = '', ...rest] = path.split('?').map(unescaped);
  // Older manuals leave the scope out.
  const [typedScope = '', filter = '', extension] = rest[0]?.includes('=') ? ['sub', ...rest] : rest;
  const url = `${scheme.toLowerCase()}://${host || 'localhost'}`;
  if (!URL.canParse(url) || !/^[\w.;-]+$/.test(attribute))
    throw new ConfigError('expected ldap://host:port/base?attribute?scope?filter, with one attribute');
  const scope = (['base', 'one', 'sub'] as const).find((name) => name === (typedScope.toLowerCase() || 'base'));
  if (!scope) throw new ConfigError(`the scope is base, one or sub, not "${typedScope}"`);
  if (extension) throw new ConfigError('Sluice knows no extensions of LDAP URLs; for TLS, use ldaps://');
  if (!`${base}${filter}`.includes('__USERNAME__'))
    throw new ConfigError('the filter lacks __USERNAME__, so each user would get the prefs of all');
  if (filter.split('(').length !== filter.split(')').length)
    throw new ConfigError("the filter's brackets do not match");
  return { kind: 'ldap', url, base, attribute, scope, filter: filter || '(objectClass=*)' };
}

export function parseDsn(text: string, line: Line): Dsn {
  if (/^ldaps?:/i.test(text)) return parseDirectory(text);
  const [, driver, rest = ''] = /^dbi:(\w+):(.*)$/i.exec(text) ?? [];
  if (!driver) throw new ConfigError('expected DBI:driver:database:host:port, or an LDAP URL');
  if (/^pg(?:pp)?$/i.test(driver)) return parseServer('postgres', rest, line);
  if (/^(?:mysql|mariadb)$/i.test(driver)) return parseServer('mysql', rest, line);
  if (!/^sqlite$/i.test(driver)) throw new ConfigError(`the driver is SQLite, Pg, mysql or MariaDB, not "${driver}"`);
  const path = rest.replace(/^(?:dbname|database|db)=/i, '').replace(/;.*/, '');
  if (path === '') throw new ConfigError('it names no database file');
  return { kind: 'sqlite', path, from: line.place.file };
}

import type { Slot } from '../config/config.ts';
import { ConfigError, type Directive, type DirectiveInfo, type Line, setting } from '../config/directive.ts';
import { boolean, duration, expected, text, unquote, type ValueType } from '../config/values.ts';
import { type Dsn, parseDsn } from './dsn.ts';

export const QUERY_VARIABLE = /_(USERNAME|MAILBOX|DOMAIN)_/g;
export const SQL_STRING = /'(?:[^']|'')*'/g;

/**
 * A setting that holds a ConfigError if its line cannot be parsed. The last known prefs then stay in force, as when the
 * server is down; scanning without users' prefs could file good mail as spam.
 */
function guarded<T>(
  info: DirectiveInfo & Pick<Directive, 'usage'>,
  parse: (value: string, line: Line) => T,
): Directive & Slot<T | ConfigError | undefined> {
  const self: Directive & Slot<T | ConfigError | undefined> = {
    ...info,
    initial: undefined,
    apply(config, value, line) {
      config.set(self, config.get(self) ?? new ConfigError(`${info.name} cannot be read; run sluice lint`));
      config.set(self, parse(value, line));
    },
  };
  return self;
}

function parseQuery(value: string): string {
  const query = value.replace(/^"(.*)"$/, '$1').replace(/;\s*$/, '');
  if (query === '') throw expected('an SQL query', '');
  const [quoted] = query.match(SQL_STRING)?.join().match(QUERY_VARIABLE) ?? [];
  if (quoted) throw new ConfigError(`${quoted} is passed as a value, so it must not stand inside quotes`);
  return query;
}

/** A user name or password. It may be empty, as it is in many existing local.cf files. */
const credential: ValueType<string> = { usage: text.usage, parse: unquote };

export const userScoresDsn = guarded<Dsn>(
  {
    name: 'user_scores_dsn',
    privilege: 'admin',
    usage: 'DBI:driver:database:host:port | ldap://host/base?attribute?scope?filter',
    help: "The SQL database (SQLite, Pg, mysql or MariaDB) or LDAP directory that holds users' prefs. A change to any user_scores setting needs a restart.",
  },
  (value, line) => parseDsn(unquote(value), line),
);
export const sqlUsername = setting({
  name: 'user_scores_sql_username',
  privilege: 'admin',
  type: credential,
  help: 'The name to log in to the SQL server with.',
});
export const sqlPassword = setting({
  name: 'user_scores_sql_password',
  privilege: 'admin',
  type: credential,
  help: 'The password for the SQL server. Write # as \\#.',
});
export const sqlCustomQuery = guarded(
  {
    name: 'user_scores_sql_custom_query',
    privilege: 'admin',
    usage: 'SELECT …',
    help: "A query whose rows are a setting's name and its value, the weakest first. _USERNAME_, _MAILBOX_ and _DOMAIN_ are bound as values, and _TABLE_ is userpref. The default reads the rows of @GLOBAL, then the user's.",
  },
  parseQuery,
);
export const ldapUsername = setting({
  name: 'user_scores_ldap_username',
  privilege: 'admin',
  type: credential,
  help: 'The DN to bind to the LDAP server with. Without one, Sluice searches anonymously.',
});
export const ldapPassword = setting({
  name: 'user_scores_ldap_password',
  privilege: 'admin',
  type: credential,
  help: 'The password for the LDAP server. Write # as \\#.',
});
export const fallbackToGlobal = setting({
  name: 'user_scores_fallback_to_global',
  privilege: 'admin',
  type: boolean,
  default: '1',
  help: "For a user whose prefs were never loaded, while the SQL or LDAP server is down: 1 scans with the site's settings and @GLOBAL; 0 fails the scan, and on_scan_failure applies.",
});
export const userScoresTimeout = setting({
  name: 'user_scores_timeout',
  privilege: 'admin',
  type: duration({ min: 0.1, max: 60 }),
  default: '5s',
  help: 'An SQL or LDAP server that takes longer to answer counts as down.',
});

export const userScoresSettings: readonly Directive[] = [
  userScoresDsn,
  sqlUsername,
  sqlPassword,
  sqlCustomQuery,
  ldapUsername,
  ldapPassword,
  fallbackToGlobal,
  userScoresTimeout,
];

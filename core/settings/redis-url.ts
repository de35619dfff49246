// Parses `redis_url`. No error message quotes the login.

import { ConfigError } from '../config/directive.ts';
import { type HostAndPort, parseHostAndPort } from './service.ts';

export interface RedisAddress {
  readonly kind: 'single' | 'sentinel' | 'cluster';
  readonly tls: boolean;
  readonly hosts: readonly [HostAndPort, ...HostAndPort[]];
  readonly username?: string;
  readonly password?: string;
  /** The name under which the sentinels know the master. */
  readonly master?: string;
  readonly db: number;
  /** The URL without its login. */
  readonly shown: string;
}

const URL_FORM = /^(redis(s?)(?:[+-](sentinel|cluster))?):\/\/(?:(.*)@)?([^/@]+)(\/[^@]*)?$/i;

function unescaped(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    throw new ConfigError('in the login, write % as %25');
  }
}

function parseHost(text: string, usualPort: number): HostAndPort {
  try {
    return parseHostAndPort(text.trim(), usualPort);
  } catch {
    // A # in the password starts a comment, which leaves the login where the host should be. So the text is not quoted.
    throw new ConfigError('expected host:port after the login; in a password, write # as %23');
  }
}

export function parseRedisUrl(text: string): RedisAddress {
  const [, scheme, secure, mode, login, places = '', path = ''] = URL_FORM.exec(text) ?? [];
  if (!scheme)
    throw new ConfigError(
      'expected redis://host:port, redis+sentinel://host:port,host:port/master or redis+cluster://host:port,host:port',
    );
  const kind = (mode?.toLowerCase() ?? 'single') as RedisAddress['kind'];
  const [first, ...others] = places.split(',').map((place) => parseHost(place, kind === 'sentinel' ? 26_379 : 6379));
  if (!first || (kind === 'single' && others.length > 0))
    throw new ConfigError('several hosts need redis+sentinel:// or redis+cluster://');
  const steps = path.split('/').filter(Boolean);
  const master = kind === 'sentinel' ? steps.shift() : undefined;
  if (kind === 'sentinel' && !master)
    throw new ConfigError("the master's name must follow the sentinels, as /mymaster");
  const db = steps.join('/') || '0';
  if (!/^\d{1,4}$/.test(db)) throw new ConfigError("only a database's number may follow, as /2");
  if (kind === 'cluster' && db !== '0') throw new ConfigError('a cluster has only database 0');
  const [, username, password] = /^(?:([^:]*):)?(.*)$/.exec(login ?? '') ?? [];
  return {
    kind,
    tls: secure !== '',
    hosts: [first, ...others],
    username: unescaped(username),
    password: unescaped(password),
    master,
    db: Number(db),
    shown: `${scheme}://${places}${path}`,
  };
}

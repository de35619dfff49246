import type { Slot } from '../config/config.ts';
import { ConfigError, type Directive, setting } from '../config/directive.ts';
import { duration, expected, text, unquote } from '../config/values.ts';
import { parseRedisUrl } from './redis-url.ts';

export const redisUrl = setting({
  name: 'redis_url',
  privilege: 'admin',
  type: {
    usage: 'redis://[user:password@]host:port[/db] | redis+sentinel://host:port,…/master | redis+cluster://host:port,…',
    parse: (value) => parseRedisUrl(unquote(value)),
  },
  help: 'The Redis through which nodes share buckets, contacts, prefs and training. Write rediss for TLS. A change to any redis setting needs a restart.',
});
export const redisSentinelPassword = setting({
  name: 'redis_sentinel_password',
  privilege: 'admin',
  type: { usage: text.usage, parse: (value) => text.parse(unquote(value)) },
  help: "The sentinels' own password, if they have one. The login in redis_url is the master's.",
});
/** The slot holds the text of the PEM file, not its path. */
export const redisTlsCa: Directive & Slot<string | undefined> = {
  name: 'redis_tls_ca',
  privilege: 'admin',
  usage: 'FILE',
  help: "A PEM file with the CA that signed Redis's certificate, to trust instead of the usual ones.",
  initial: undefined,
  apply(config, value, { host, place }) {
    if (unquote(value) === '') throw expected('a file name', '');
    const pem = host.read?.(unquote(value), place.file)[0]?.text;
    if (!pem?.includes('CERTIFICATE-----')) throw new ConfigError(`${value} holds no certificate in PEM form`);
    config.set(redisTlsCa, pem);
  },
};
export const redisTimeout = setting({
  name: 'redis_timeout',
  privilege: 'admin',
  type: duration({ min: 0.1, max: 60 }),
  default: '2s',
  help: 'A Redis that takes longer to answer counts as down.',
});

export const redisSettings: readonly Directive[] = [redisUrl, redisSentinelPassword, redisTlsCa, redisTimeout];

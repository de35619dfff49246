// `sluice state`: shows whether the servers behind the store answer, and copies state to or from Redis.

import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { redisUrl } from '../../core/settings/redis.ts';
import { parseRedisUrl } from '../../core/settings/redis-url.ts';
import { orUserError, UserError } from '../program/user-error.ts';
import { DATABASE } from '../store/sqlite/database.ts';
import { homeOf } from './parts/home.ts';
import { jsonLine, plural, printable } from './parts/terminal.ts';
import { settingsOf, withStore } from './parts/with-store.ts';

function status({ json }: { json?: boolean }, command: Command): Promise<void> {
  return withStore(settingsOf(command), async ({ store }) => {
    const backends = await store.status();
    const [unshared, database] = [store.countUnshared(), join(homeOf(command), DATABASE)];
    if (backends.some(({ up }) => !up)) process.exitCode = 1;
    if (json) {
      const dated = backends.map((backend) => ({ ...backend, since: new Date(backend.since) }));
      return console.log(jsonLine({ database, backends: dated, unshared }));
    }
    console.log(`SQLite  ${database}`);
    for (const { name, address, up, since, cause } of backends) {
      const when = `${new Date(since).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
      console.log(
        printable(`${name.padEnd(6)}  ${address}  ${up ? `up since ${when}` : `down since ${when}: ${cause}`}`),
      );
    }
    if (unshared > 0) console.log(`Waiting for Redis: ${plural(unshared, 'change')}.`);
  });
}

async function copy(
  { to, redisUrl: url }: { to: 'redis' | 'sqlite'; redisUrl?: string },
  command: Command,
): Promise<void> {
  const site = settingsOf(command).config;
  const address = url === undefined ? site.get(redisUrl) : orUserError('--redis-url', () => parseRedisUrl(url));
  if (!address) throw new UserError('name the Redis: set redis_url in sluice.cf, or give --redis-url');
  const { copyState } = await import('../store/redis/copy.ts');
  const copied = await copyState(homeOf(command), site, address, to);
  console.log(`Copied ${plural(copied.buckets, 'bucket')} and the recipients of ${plural(copied.contacts, 'user')}.`);
  const kept = `${plural(copied.lessons, 'lesson')} and ${plural(copied.correspondents, 'correspondent')}`;
  const holder = to === 'redis' ? `${address.shown} now has this node's` : 'This node now has';
  console.log(`${holder} prefs of ${plural(copied.prefs, 'user')}, ${kept}.`);
}

export function register(program: Command): void {
  const state = program.command('state').description('show where state lives, and copy it to or from Redis');
  state
    .command('status', { isDefault: true })
    .description('say whether Redis, SQL or LDAP answers, and since when; exits 1 if one is down (the default)')
    .option('--json', 'one JSON object')
    .action(status);
  state
    .command('copy')
    .description('copy prefs, training, correspondents, buckets and counts of recipients')
    .addOption(new Option('--to <store>', 'where to').choices(['redis', 'sqlite']).makeOptionMandatory())
    .option('--redis-url <url>', 'this Redis instead of the one in sluice.cf')
    .action(copy);
}

import { type Command, Option } from 'commander';
import { redisUrl } from '../../core/settings/redis.ts';
import { parseRedisUrl, type RedisAddress } from '../../core/settings/redis-url.ts';
import { copyBuckets, copyContacts } from '../store/copy-limits.ts';
import { openDatabase } from '../store/sqlite/database.ts';
import { localState } from '../store/sqlite/local-state.ts';
import { causeOf, UserError } from '../user-error.ts';
import { homeOf } from './home.ts';
import { jsonLine, plural, printable } from './terminal.ts';
import { siteOf, withStore } from './with-store.ts';

function status({ json }: { json?: boolean }, command: Command): Promise<void> {
  return withStore(command, async ({ store }) => {
    const backends = await store.status();
    const count = 'SELECT (SELECT count(*) FROM unshared) + (SELECT count(*) FROM unshared_contacts)';
    const unshared = store.db.prepare<[], number>(count).pluck().get() ?? 0;
    if (backends.some(({ up }) => !up)) process.exitCode = 1;
    if (json) {
      const dated = backends.map((backend) => ({ ...backend, since: new Date(backend.since) }));
      return console.log(jsonLine({ database: store.db.name, backends: dated, unshared }));
    }
    console.log(`SQLite  ${store.db.name}`);
    for (const { name, address, up, since, cause } of backends) {
      const when = `${new Date(since).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
      console.log(
        printable(`${name.padEnd(6)}  ${address}  ${up ? `up since ${when}` : `down since ${when}: ${cause}`}`),
      );
    }
    if (unshared > 0) console.log(`Waiting for Redis: ${plural(unshared, 'change')}.`);
  });
}

function addressIn(url: string): RedisAddress {
  try {
    return parseRedisUrl(url);
  } catch (error) {
    throw new UserError(`--redis-url: ${causeOf(error)}`);
  }
}

async function copy({ to, redisUrl: url }: { to: string; redisUrl?: string }, command: Command): Promise<void> {
  const site = siteOf(command);
  const address = url === undefined ? site.get(redisUrl) : addressIn(url);
  if (!address) throw new UserError('name the Redis: set redis_url in sluice.cf, or give --redis-url');
  const [{ RedisLink }, { Replica }, { RedisBuckets }, { RedisContacts }] = await Promise.all([
    import('../store/redis/link.ts'),
    import('../store/redis/replica.ts'),
    import('../store/redis/buckets.ts'),
    import('../store/redis/contacts.ts'),
  ]);
  const local = localState(openDatabase(homeOf(command)));
  const link = await RedisLink.open(address, site, { quiet: true });
  try {
    const [replica, redis] = [
      new Replica(link, local),
      { buckets: new RedisBuckets(link), contacts: new RedisContacts(link) },
    ];
    const [source, target] = to === 'redis' ? [local, redis] : [redis, local];
    const buckets = await copyBuckets(source.buckets, target.buckets);
    const users = await copyContacts(source.contacts, target.contacts);
    await (to === 'redis' ? replica.pushAll() : replica.pull(0));
    const rows = (table: string): number =>
      local.db.prepare<[], number>(`SELECT count(*) FROM ${table}`).pluck().get() ?? 0;
    console.log(`Copied ${plural(buckets, 'bucket')} and the recipients of ${plural(users, 'user')}.`);
    const kept = `${plural(rows('lessons'), 'lesson')} and ${plural(rows('correspondents'), 'correspondent')}`;
    const holder = to === 'redis' ? `${address.shown} now has this node's` : 'This node now has';
    console.log(`${holder} prefs of ${plural(rows('prefs'), 'user')}, ${kept}.`);
  } finally {
    link.close();
    local.db.close();
  }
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

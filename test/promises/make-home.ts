// Puts this version to work on made-up mail, and keeps its home folder as homes/schema-N. Run it after a new migration.

import { cpSync, existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readPlan } from '../../main/limits/plans.ts';
import { Keys } from '../../main/listeners/web/sessions/keys.ts';
import { loadSite } from '../../main/site/site.ts';
import { openDatabase } from '../../main/store/sqlite/database.ts';
import { SqliteKnownPrefs } from '../../main/store/sqlite/known-prefs.ts';
import { openStore } from '../../main/store/store.ts';
import { madeUpFolder } from '../support/made-up-mail.ts';
import { mail, QUICK, startWorld } from '../support/mailbox.ts';
import { startRedis } from '../support/redis.ts';
import { scratch } from '../support/scratch.ts';
import { startSluice } from '../support/sluice.ts';
import { SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';

const [ANN, FRIEND] = ['ann@example.org', 'friend@example.net'];
const SITE = `server_name mail.example.org
local_domains example.org
rules_dir shipped
rules_dir rules
bayes_min_spam_num 10
bayes_min_ham_num 10
history_max_age 36500d
max_contacts 5
limit to:10:0.0001
`;

async function useMailboxAndGateway(world) {
  const user = await world.newUser({ name: ANN });
  await user.add();
  const sluice = await startSluice(`${SITE}${QUICK}listen gateway 127.0.0.1:0\nreport_hostname mail.example.org`, {
    home: world.home,
    limited: true,
  });
  await sluice.prefs('@GLOBAL', 'required_score 6\n');
  await sluice.prefs('@example.org', 'blacklist_from *@shop.example\n');
  await sluice.prefs(ANN, `# Für Ann\nrequired_score 4.5\nwhitelist_from ${FRIEND}\n`);
  for (const label of ['spam', 'ham'] as const)
    await sluice.command('learn', `--${label}`, '-u', ANN, scratch(madeUpFolder(label, 12)));
  await user.settled();
  await user.deliver('Lunch', 'spam', 'spam that is wanted');
  await until(() => user.history().length === 3);
  await user.move('spam that is wanted', 'Junk', 'INBOX');
  await until(() => user.corrections().length === 1 && user.lessons().length > 24);
  await (await SmtpClient.connect(sluice.port())).send({ to: ANN, data: mail('Grüße') });
  await sluice.command('contacts', 'add', '-u', ANN, join(scratch({ list: `${FRIEND}\nb@example.net` }), 'list'));
  await sluice.stop();
}

/** What waits for Redis, and what else only an outage or a transaction under way leaves. */
async function loseRedis(home: string) {
  const redis = await startRedis();
  const { config } = loadSite({ home, overrides: `redis_url ${redis.url}` });
  const store = await openStore(home, config);
  await store.correspondents.add(ANN, [FRIEND], Date.now());
  const db = openDatabase(home);
  await until(() => db.prepare('SELECT 1 FROM feed_positions').get());
  await redis.stop();
  await store.correspondents.add(ANN, ['late@example.net'], Date.now());
  const plan = await readPlan(config, store, ANN);
  await store.contacts.add(plan, ['late@example.net'], 'sent');
  await store.contacts.hold(plan, 'held@example.net', 'sending');
  await store.retryMarks.add(['mark'], Date.now() + 86_400_000);
  new SqliteKnownPrefs(db).set('bob@example.org', 'required_score 7\n');
  db.close();
  await store.close();
}

test('make a home folder', async () => {
  const world = await startWorld({ users: { [ANN]: {} } });
  const { home, store, db } = world;
  cpSync(scratch({ 'own.cf': 'body OWN_RULE /\\bjackpot\\b/\nscore OWN_RULE 0.25\n' }), join(home, 'rules'), {
    recursive: true,
  });
  await useMailboxAndGateway(world);
  await loseRedis(home);
  const schema = db.pragma('user_version', { simple: true });
  store.people.setRole(ANN, 'admin');
  store.switches.set('paused', true);
  new Keys(home);
  const tables = db.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'").pluck().all();
  expect(tables.filter((table) => !db.prepare(`SELECT 1 FROM ${table}`).get())).toEqual([]);

  const kept = join(import.meta.dirname, `homes/schema-${schema}`);
  expect(existsSync(kept), 'users may have such a folder, so it must stay as it is').toBe(false);
  cpSync(home, kept, { recursive: true, filter: (file) => !/sluice\.db/.test(file) });
  // A Maildir's file names hold the name of the machine.
  const [delivered] = readdirSync(join(kept, 'Maildir/new')).map((name) => join(kept, 'Maildir/new', name));
  renameSync(delivered, delivered.replace(/(\.P\w+)\.[^/]*$/, '$1.mail.example.org'));
  db.prepare('VACUUM INTO ?').run(join(kept, 'sluice.db'));
  writeFileSync(join(kept, 'sluice.cf'), `dns_available no\n${SITE}`);
});

// Home folders as earlier versions left them, each with every kind of data. See make-home.ts.

import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { unseal } from '../../main/accounts/secrets.ts';
import { backUp } from '../../main/home/backup.ts';
import { restore } from '../../main/home/restore.ts';
import { readPlan } from '../../main/limits/plans.ts';
import { loadCertificate } from '../../main/net/certificate.ts';
import { loadSite } from '../../main/site/site.ts';
import { mailboxId } from '../../main/store/contracts/accounts.ts';
import { SqliteAccounts } from '../../main/store/sqlite/accounts.ts';
import { openDatabase, readDatabase } from '../../main/store/sqlite/database.ts';
import { SqliteKnownPrefs } from '../../main/store/sqlite/known-prefs.ts';
import { MailboxState } from '../../main/store/sqlite/mailbox-state.ts';
import { MoveJournal } from '../../main/store/sqlite/moves.ts';
import { SqlitePeople } from '../../main/store/sqlite/people.ts';
import { openStore } from '../../main/store/store.ts';
import { PASSWORD } from '../support/dovecot.ts';
import { madeUp } from '../support/made-up-mail.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice, startSluice } from '../support/sluice.ts';

const HOMES = join(import.meta.dirname, 'homes');
const ANN = 'ann@example.org';

afterEach(() => vi.useRealTimers());

test('there is a home folder of the present schema', () => {
  const db = openDatabase(scratch());
  expect(readdirSync(HOMES)).toContain(`schema-${db.pragma('user_version', { simple: true })}`);
  db.close();
});

describe.each(readdirSync(HOMES))('%s', (name) => {
  const hasGui = name !== 'schema-6';
  function copy() {
    const home = scratch();
    cpSync(join(HOMES, name), home, { recursive: true });
    return home;
  }

  test('the upgrade, and a backup and restore, keep every row', () => {
    const [old, home, restored] = [new Sqlite(join(copy(), 'sluice.db')), copy(), scratch()];
    backUp(home, join(home, 'backup'), true);
    restore(restored, join(home, 'backup'));
    const [upgraded, back] = [openDatabase(home), openDatabase(restored)];
    for (const table of old.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'").pluck().all()) {
      const select = `SELECT ${old.pragma(`table_info(${table})`).map((column) => `"${column.name}"`)} FROM ${table} ORDER BY 1`;
      const rows = old.prepare(select).all();
      expect(rows.length, table).toBeGreaterThan(0);
      expect(upgraded.prepare(select).all(), table).toEqual(rows);
      expect(back.prepare(select).all(), table).toEqual(table === 'mailbox_notes' ? [] : rows);
    }
    for (const db of [old, upgraded, back]) db.close();
  });

  test('each kind of data means what it meant', async () => {
    const home = copy();
    const made = await readDatabase(home, 'history', (db) => db.prepare('SELECT max(time) FROM history').pluck().get());
    // Buckets, cycles, marks and certificates expire.
    vi.useFakeTimers({ toFake: ['Date'], now: made + 60_000 });
    const { config, problems } = loadSite({ home });
    const store = await openStore(home, config);
    const db = openDatabase(home);
    const history = store.history.list({ limit: 9 });
    expect(problems.filter(({ severity }) => severity === 'error')).toEqual([]);
    expect((await store.prefs.layers(ANN)).map(({ text }) => text)).toEqual([
      'required_score 6\n',
      'blacklist_from *@shop.example\n',
      '# Für Ann\nrequired_score 4.5\nwhitelist_from friend@example.net\n',
    ]);
    expect(history.map(({ outcome, subject, verdict }) => `${outcome} ${subject} ${verdict.spam}`).sort()).toEqual([
      'delivered Grüße false',
      'kept Lunch false',
      'moved spam that is wanted true',
      'moved spam true',
    ]);

    const accounts = new SqliteAccounts(db);
    expect(unseal(home, ANN, accounts.sealedSecret(ANN))).toEqual({ password: PASSWORD });
    const state = new MailboxState(db, mailboxId(ANN, accounts.find(ANN).imap));
    const moves = new MoveJournal(db).undoable(1, 9);
    expect(moves.map(({ key }) => state.entry(key).standing).sort()).toEqual(['ham', 'moved']);
    expect(state.get('inbox')).toMatchObject({ validity: moves[0].validity });
    expect(store.corrections.list(ANN, 9)).toMatchObject([{ label: 'ham', subject: 'spam that is wanted' }]);

    const plan = await readPlan(config, store, ANN);
    expect(await store.contacts.hold(plan, 'friend@example.net', 'a')).toMatchObject({ outcome: 'known', count: 3 });
    expect((await store.contacts.hold(plan, 'fifth@example.net', 'a')).outcome).toBe('held');
    expect((await store.contacts.hold(plan, 'sixth@example.net', 'a')).outcome).toBe('full');
    expect(await store.buckets.list()).toContainEqual(
      expect.objectContaining({ burst: 10, level: expect.closeTo(1, 1) }),
    );
    expect(store.usage.since(0, ANN)).toMatchObject([{ measure: 'contacts', value: 2 }]);
    expect([await store.retryMarks.has('mark'), new SqliteKnownPrefs(db).get('bob@example.org')]).toEqual([
      true,
      'required_score 7\n',
    ]);
    expect([store.switches.isOn('paused'), new SqlitePeople(db).roleOf(ANN)]).toEqual([
      hasGui,
      hasGui ? 'admin' : undefined,
    ]);
    expect((await loadCertificate(home, config)).key).toBe(readFileSync(join(HOMES, name, 'self-signed.pem'), 'utf8'));
    db.close();
    await store.close();
  });

  test('the learner remembers, and the GUI shows the history', async () => {
    const home = copy();
    const mails = scratch({ 'a.eml': madeUp('spam', 99, { subject: 'jackpot' }), 'b.eml': madeUp('ham', 99) });
    const { stdout } = await runSluice(home, ['scan', '--json', '-u', ANN, mails]);
    const [spam, good] = stdout.trim().split('\n').map(JSON.parse);
    expect([spam.learner.probability > 0.9, good.learner.probability < 0.1, good.required]).toEqual([true, true, 4.5]);
    expect(spam.hits).toContainEqual(expect.objectContaining({ name: 'OWN_RULE', score: 0.25 }));

    // Its mail server is long gone, and the port may be another's.
    const db = openDatabase(home);
    new SqliteAccounts(db).setWatch(ANN, false);
    db.close();
    const sluice = await startSluice(`${readFileSync(join(home, 'sluice.cf'))}listen web 127.0.0.1:0`, { home });
    const token = readFileSync(join(hasGui ? join(HOMES, name) : home, 'web.token'), 'utf8').trim();
    const url = `http://127.0.0.1:${sluice.port('web')}/api/activity?user=${ANN}&view=spam`;
    expect(await (await fetch(url, { headers: { authorization: `Bearer ${token}` } })).text()).toContain(
      '"subject":"spam"',
    );
    await sluice.stop();
  });
});

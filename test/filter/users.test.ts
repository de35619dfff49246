// A name with an extension means the same user, whichever command, route or listener it is given to.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createFilter } from '../../main/library/filter.ts';
import { madeUp, madeUpFolder } from '../support/made-up-mail.ts';
import { scratch } from '../support/scratch.ts';
import { storeWith } from '../support/site.ts';
import { runSluice, startSluice } from '../support/sluice.ts';
import { startGui } from '../support/web.ts';

const [ANN, NEWS] = ['ann@example.org', 'ann+news@example.org'];
const ACCOUNT = { address: NEWS, login: NEWS, imap: { host: '127.0.0.1', port: 1, implicitTls: false }, watch: false };

async function teach(home: string, user: string) {
  const learn = (label) => runSluice(home, ['learn', `--${label}`, '-u', user, scratch(madeUpFolder(label, 12))]);
  await learn('ham');
  return (await learn('spam')).stdout;
}

async function scan(home: string, user: string) {
  const { stdout } = await runSluice(home, ['scan', '-L', '--json', '-u', user], { input: madeUp('spam', 99) });
  return JSON.parse(stdout);
}

test("learn trains the model that the user's mail is scanned with", async () => {
  const home = scratch();
  expect(await teach(home, 'Ann+News@example.org')).toContain(`The model of ${ANN} now has 12 spam and 12 good`);
  expect((await scan(home, ANN)).learner.probability).toBeGreaterThan(0.9);
  expect((await scan(home, NEWS)).learner.probability).toBeGreaterThan(0.9);
});

test("scan, the library and the API use that user's prefs", async () => {
  const gui = await startGui();
  await gui.owner.setPrefs(NEWS, 'required_score 9\n');
  expect(await gui.command('prefs', 'list')).toBe(`${ANN}\n`);
  expect((await scan(gui.home, NEWS)).required).toBe(9);
  const filter = await createFilter({ home: gui.home });
  expect((await filter.scan('Subject: a\n\nb\n', { user: NEWS }).finally(() => filter.close())).required).toBe(9);
});

test('removing a person by a name with an extension leaves the user behind it alone', async () => {
  const gui = await startGui();
  await gui.owner.setPrefs(ANN, 'required_score 9\n');
  await gui.owner.ask('DELETE /api/people', { user: NEWS });
  expect(await gui.command('prefs', 'list')).toBe(`${ANN}\n`);
});

test('bayes_sql_override_username picks whose model it is', async () => {
  const home = scratch();
  await teach(home, 'office');
  expect((await scan(home, ANN)).learner).toBeUndefined();
  writeFileSync(join(home, 'sluice.cf'), 'bayes_sql_override_username office\n');
  expect((await scan(home, ANN)).learner.probability).toBeGreaterThan(0.9);
});

test('an account whose address has an extension is a user of its own', async () => {
  const { home, accounts } = await storeWith();
  accounts.put(ACCOUNT, Buffer.alloc(0));
  expect(await teach(home, NEWS)).toContain(`The model of ${NEWS} now has`);
  const prefs = join(scratch({ user_prefs: 'required_score 9\n' }), 'user_prefs');
  expect((await runSluice(home, ['prefs', 'import', '-u', NEWS, prefs])).status).toBe(0);
  expect(await scan(home, NEWS)).toMatchObject({ required: 9, learner: {} });
  expect((await scan(home, ANN)).learner).toBeUndefined();
});

describe('lessons stored under a name with an extension', () => {
  const lesson = (user: string, id: string, label: string, origin: string, time: number) => ({
    ...{ user, id, label, origin, time },
    features: Uint8Array.of(time),
  });
  const start = async (home: string, settings = '') => (await startSluice(settings, { home })).stop();

  test('go to the user behind it, unless that user has said something weightier or newer', async () => {
    const { home, lessons } = await storeWith();
    for (const id of ['new', 'guessed', 'older', 'newer']) await lessons.put(lesson(NEWS, id, 'spam', 'user', 5));
    await lessons.put(lesson(NEWS, 'forgotten', 'forget', 'user', 5));
    await lessons.put(lesson(ANN, 'forgotten', 'ham', 'user', 1));
    await lessons.put(lesson(ANN, 'guessed', 'ham', 'auto', 9));
    await lessons.put(lesson(ANN, 'older', 'ham', 'user', 1));
    await lessons.put(lesson(ANN, 'newer', 'ham', 'user', 9));
    await start(home);
    const labels = Object.fromEntries([...lessons.since(ANN, 0)].map(({ id, label }) => [id, label]));
    expect(labels).toEqual({ new: 'spam', guessed: 'spam', older: 'spam', newer: 'ham', forgotten: 'ham' });
  });

  test('count once a command has adopted them', async () => {
    const home = scratch({ 'sluice.cf': 'recipient_delimiter none\n' });
    await teach(home, NEWS);
    const { lessons, home: upgraded } = await storeWith();
    for (const each of [...(await storeWith('', home)).lessons.since(NEWS, 0)]) await lessons.put(each);
    expect((await runSluice(upgraded, ['sa-learn', '-u', ANN, '--dump', 'magic'])).stdout).toMatch(/ 12 .*nspam/);
    expect((await scan(upgraded, ANN)).learner.probability).toBeGreaterThan(0.9);
  });

  test.each([
    ['an account has that address', '', [ACCOUNT]],
    ['extensions are off', 'recipient_delimiter none', []],
    ['that is the shared model', `bayes_sql_override_username ${NEWS}`, []],
  ])('stay apart if %s', async (_, settings, stored) => {
    const { home, lessons, accounts } = await storeWith();
    for (const account of stored) accounts.put(account, Buffer.alloc(0));
    await lessons.put(lesson(NEWS, 'a', 'spam', 'user', 5));
    await start(home, settings);
    expect(lessons.users()).toEqual([NEWS]);
  });
});

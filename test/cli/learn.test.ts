import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { letter, madeUp, madeUpFolder } from '../support/made-up-mail.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';

const verdictOf = async (home, mail, ...flags) =>
  JSON.parse((await runSluice(home, ['scan', '--local', '--json', ...flags], { input: mail })).stdout);
const names = ({ hits }) => hits.map(({ name }) => name);

test('learns folders once, for one user, and scores new mail by them', async () => {
  const [home, spam, ham] = [scratch(), scratch(madeUpFolder('spam', 12)), scratch(madeUpFolder('ham', 12))];
  const learn = async (...args) => (await runSluice(home, ['learn', '--user', 'Ann@example.org', ...args])).stdout;
  await learn('--ham', ham);
  expect(await learn('--spam', spam)).toBe(
    'Learned 12 messages as spam. The model of ann@example.org now has 12 spam and 12 good.\n',
  );
  expect(await learn('--spam', spam)).toMatch(/^Learned 0 messages as spam; 12 already known\./);
  const verdict = await verdictOf(home, madeUp('spam', 99), '--user', 'ann@example.org');
  expect(names(verdict)[0]).toMatch(/^BAYES_9/);
  expect(verdict.learner.reasons.length).toBeGreaterThan(4);
  expect(names(await verdictOf(home, madeUp('spam', 99), '--user', 'ann@example.org', '--no-bayes'))).toEqual([]);
  expect(names(await verdictOf(home, madeUp('spam', 99), '--user', 'bo@example.org'))).toEqual([]);
});

test('after one correction, the next message like it is classified right, either way', async () => {
  const home = scratch();
  const next = (mail) => mail.replace(/Message-ID: </, '$&next').replace(/\n$/, ' Goodbye.\n');
  const missed = madeUp('spam', 1);
  const hidden = madeUp('ham', 1, { from: '𝐍𝐞𝐰𝐬 <news@club.shop>' });
  expect([(await verdictOf(home, next(missed))).spam, (await verdictOf(home, next(hidden))).spam]).toEqual([
    false,
    true,
  ]);
  await runSluice(home, ['learn', '--spam'], { input: missed });
  await runSluice(home, ['learn', '--ham'], { input: hidden });
  expect([(await verdictOf(home, next(missed))).spam, (await verdictOf(home, next(hidden))).spam]).toEqual([
    true,
    false,
  ]);
  expect((await runSluice(home, ['learn', '--forget'], { input: missed })).stdout).toMatch(/^Forgot 1 message\./);
  expect((await verdictOf(home, next(missed))).spam).toBe(false);
});

test('says what is wrong, and learns the rest', async () => {
  const [home, mail] = [scratch(), scratch({ 'a.eml': letter() })];
  expect(await runSluice(home, ['learn', mail])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--spam, --ham or --forget'),
  });
  expect(await runSluice(home, ['learn', '--ham', join(mail, 'gone.eml'), mail])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('gone.eml was not learned: there is no such file'),
    stdout: expect.stringContaining('Learned 1 message as good'),
  });
});

test('eval scores each message before it learns it, and keeps nothing', async () => {
  const order = Array.from({ length: 30 }, (_, at) => [at % 2 ? 'ham' : 'spam', at]);
  const files = Object.fromEntries(order.map(([label, at]) => [`${at}.eml`, madeUp(label, at)]));
  const [home, folder] = [
    scratch(),
    scratch({
      ...files,
      index: order.map(([label, at]) => `${label} ${at}.eml\r\n`).join(''),
      bad: 'spam 0.eml\njunk 1.eml',
    }),
  ];
  const { stdout, stderr } = await runSluice(home, ['eval', '--local', '--json', '--index', join(folder, 'index')]);
  const rows = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(rows[0]).toMatchObject({ path: '0.eml', label: 'spam', probability: 0.5, spam: false });
  expect(rows.at(-2).probability).toBeGreaterThan(0.9);
  expect(rows.at(-1).probability).toBeLessThan(0.1);
  expect(stderr).toMatch(/Good mail flagged: +0 of 15 .*\n(?:.*\n){2}Learner's 1-ROCA: +\d/);
  expect(readdirSync(home)).toEqual([]);
  expect((await runSluice(home, ['eval', '--index', join(folder, 'bad')])).stderr).toMatch(
    /bad:2: expected "spam PATH" or "ham PATH"/,
  );
});

import { expect, test } from 'vitest';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';
import { GOOD, SMALL_RULES, SPAM } from '../support/small-rules.ts';

function site(settings = '') {
  const home = scratch({
    'sluice.cf': `dns_available no\nrules_dir rules\nuse_bayes 1\n${settings}`,
    'rules/a.cf': SMALL_RULES,
    spam: SPAM,
    good: GOOD,
  });
  const run = (line, input = '') => runSluice(home, line.split(' '), { cwd: home, env: { HOME: home }, input });
  async function counts(user = 'ann') {
    const { stdout } = await run(`sa-learn -u ${user} --dump magic`);
    return [...stdout.matchAll(/(\d+) +0 {2}non-token data: n(?:spam|ham)/g)].map(([, count]) => Number(count));
  }
  return { run, counts };
}

test("a backup restores one user's lessons, for that user or another", async () => {
  const { run, counts } = site();
  await run('sa-learn -u ann --spam spam --ham good');
  const { stdout: backup } = await run('sa-learn -u ann --backup');
  await run('sa-learn -u ann --clear');
  expect(await counts()).toEqual([0, 0]);
  expect((await run('sa-learn -u bob --restore -', backup.replaceAll('\n', '\r\n'))).status).toBe(0);
  expect([await counts(), await counts('bob')]).toEqual([
    [0, 0],
    [1, 1],
  ]);
});

test("nothing is wiped for SpamAssassin's own backup or database, and it says why", async () => {
  const { run, counts } = site();
  await run('sa-learn -u ann --spam', SPAM);
  const theirs = 'v\t3\tdb_version # this must be the first line!!!\nv\t3\tnum_spam\n';
  expect(await run('sa-learn -u ann --restore -', theirs)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/learn from the mail itself/),
  });
  expect(await run('sa-learn -u ann --dbpath old --clear')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/nothing was changed/),
  });
  expect(await counts()).toEqual([1, 0]);
});

test('what it learns moves the verdicts of spamassassin', async () => {
  const { run } = site('bayes_min_ham_num 1\nbayes_min_spam_num 1\nbayes_auto_learn 0\nadd_header all Bayes _BAYES_');
  await run('sa-learn -u ann -f -', 'spam::spam\nham:file:good\n');
  const probability = async (mail) =>
    Number(/^X-Spam-Bayes: (.*)/m.exec((await run('spamassassin -u ann', mail)).stdout)[1]);
  expect(await probability(SPAM)).toBeGreaterThan(await probability(GOOD));
});

test('--use-ignores passes over ignored senders', async () => {
  const { stdout } = await site('bayes_ignore_from bob@*').run('sa-learn --use-ignores --spam spam good');
  expect(stdout).toBe('Learned tokens from 1 message(s) (2 message(s) examined)\n');
});

test('spamassassin -r and -k learn, marked up or not, unless bayes_learn_during_report is off', async () => {
  const { run, counts } = site('report_safe 1');
  const { stdout: marked } = await run('spamassassin -u ann', SPAM);
  expect((await run('spamassassin -ru ann', marked)).stdout).toBe('1 message(s) examined.\n');
  expect(await counts()).toEqual([1, 0]);
  await run('spamassassin -ku ann spam');
  expect(await counts()).toEqual([0, 1]);
  await run('spamassassin -ru ann --cf=bayes_learn_during_report\t0 spam');
  expect(await counts()).toEqual([0, 1]);
});

test('spamassassin auto-learns', async () => {
  const { run, counts } = site('score GREETING -5');
  await run('spamassassin -u ann good');
  expect(await counts()).toEqual([0, 1]);
});

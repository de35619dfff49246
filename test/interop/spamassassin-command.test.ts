// `sluice spamassassin` beside the real program, with the same flags and input.

import { expect, test } from 'vitest';
import { run } from '../support/daemon.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';
import { GOOD, SMALL_RULES, SPAM } from '../support/small-rules.ts';

const entry = (mail) => `From bob@example.org Mon Mar  2 10:00:00 2026\n${mail}>From here\n\n`;
const MARKED = `X-Spam-Flag: YES\nX-Spam-Status: Yes, score=9.9\n${GOOD}`;
const folder = scratch({
  'site/check.pre': 'loadplugin Mail::SpamAssassin::Plugin::Check',
  'site/local.cf': 'score GREETING 0.7',
  'rules/rules.cf': SMALL_RULES,
  prefs: 'required_score 9\ninclude more',
  more: 'header MINE Subject =~ /offer/\npriority MINE 2',
  'spam.eml': SPAM,
  'good.eml': GOOD,
  'folder/1': SPAM,
  'a.mbox': entry(SPAM) + entry(GOOD),
  box: entry(SPAM) + entry(GOOD),
});
const PLACES = ['-Lx', '-C', `${folder}/rules`, `--siteconfigpath=${folder}/site`];

/** SpamAssassin takes the messages of an mbox in any order. */
const outcome = ({ status, stdout }) => ({ status, output: stdout.split(/^(?=From )/m).sort() });

test.each([
  [[], SPAM],
  [['-t'], GOOD],
  [['-te'], SPAM.replaceAll('\n', '\r\n')],
  [['-e'], GOOD],
  [['-e9'], SPAM],
  [['--exit-code=3', 'spam.eml', 'good.eml'], ''],
  [['--test', 'folder'], ''],
  [['-d'], MARKED],
  [['-dt'], MARKED],
  [['-p', `${folder}/prefs`, '-e'], SPAM],
  [['-p', `${folder}/prefs`, '--cf=required_score 1', '--cf', 'score MINE 3'], SPAM],
  [['--pre=enable_compat x', '--cf=if can(Mail::SpamAssassin::Conf::compat_x)\nscore MONEY 2\nendif'], SPAM],
  [['--cf=rewrite_header subject [SPAM]', '--cf=clear_headers', '-D', 'rules', '-4'], GOOD],
  [['--mbox', 'box'], ''],
  [['--mbox'], entry(SPAM) + entry(GOOD)],
  [['box'], ''],
  [['a.mbox'], ''],
  [['-d', '--mbox', 'box'], ''],
  [['nowhere'], ''],
  [['--lint'], ''],
  [['--lint', '--cf=required_scor 1'], ''],
])('%j', async (flags, input) => {
  const options = { cwd: folder, env: { HOME: folder }, input };
  const [theirs, ours] = await Promise.all([
    run('spamassassin', [...PLACES, ...flags], options),
    runSluice(folder, ['spamassassin', ...PLACES, ...flags], options),
  ]);
  expect(outcome(ours)).toEqual(outcome(theirs));
});

test.each([['--bogus'], ['-V']])('%s exits alike', async (flag) => {
  const options = { env: { HOME: folder } };
  const [theirs, ours] = [await run('spamassassin', [flag], options), await runSluice(folder, ['spamassassin', flag])];
  expect(ours.status).toBe(theirs.status);
});

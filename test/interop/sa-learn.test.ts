// `sluice sa-learn` beside the real program, through one history of lessons.

import { expect, test } from 'vitest';
import { run } from '../support/daemon.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';
import { GOOD, SMALL_RULES, SPAM } from '../support/small-rules.ts';

const entry = (subject) => `From bob@example.org Mon Mar  2 10:00:00 2026\nSubject: ${subject}\n\nAbout ${subject}\n\n`;
const folder = scratch({
  'site/a.pre': 'loadplugin Mail::SpamAssassin::Plugin::Check\nloadplugin Mail::SpamAssassin::Plugin::Bayes',
  'rules/rules.cf': `${SMALL_RULES}use_bayes 1`,
  spam: SPAM,
  good: GOOD,
  'folder/1': SPAM,
  box: entry('cats') + entry('dogs'),
  list: 'ham:mbox:box\nspam\n',
});

/** Sluice has no tokens to count, and the times are the clock's. */
const outcome = ({ status, stdout }) => [status, stdout.replace(/^.*(?=non-token data: (?:ntokens|.*atime$))/gm, '')];

test('gives the same output and exit codes', { timeout: 300_000 }, async () => {
  const steps =
    `--spam spam good, --spam folder, --ham good, --spam spam --ham --mbox box, --dump magic, --forget good, --forget good,
    --spam -f list, --sync, --no-sync --ham, --spam nowhere, --spam --max-size 5 spam, --restore nowhere, spam, --bogus,
    --cf=use_bayes\t0 --spam spam, --clear, --spam --showdots spam`.split(/,\s+/);
  const options = { cwd: folder, env: { HOME: folder }, input: GOOD };
  for (const step of steps) {
    const flags = ['-L', '-C', `${folder}/rules`, `--siteconfigpath=${folder}/site`, ...step.split(' ')];
    const [theirs, ours] = await Promise.all([
      run('sa-learn', flags, options),
      runSluice(folder, ['sa-learn', ...flags], options),
    ]);
    // Each has its own words for a wrong flag.
    if (theirs.status === 64) expect(ours.status, step).toBe(64);
    else expect.soft(outcome(ours), step).toEqual(outcome(theirs));
  }
});

// The spamd listener beside the real spamd, and under the real spamc and Exim.

import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { run, startDaemon } from '../support/daemon.ts';
import { eximSession } from '../support/exim.ts';
import { freePort } from '../support/ports.ts';
import { scratch } from '../support/scratch.ts';
import { startSluice } from '../support/sluice.ts';
import { GOOD, SMALL_RULES, SPAM } from '../support/small-rules.ts';
import { request, talk } from '../support/spamd-client.ts';

const folder = scratch({
  'site/check.pre': 'loadplugin Mail::SpamAssassin::Plugin::Check\nloadplugin Mail::SpamAssassin::Plugin::Bayes',
  'rules/rules.cf': `${SMALL_RULES}use_bayes 1\nbayes_auto_learn 0`,
});
const socket = join(folder, 'spamd.sock');
let [ours, theirs] = [0, 0];

const spamc = (flags, input) => run('spamc', ['-F', '/dev/null', '-x', ...flags], { input });
const at = (port) => ['-d', '127.0.0.1', '-p', String(port)];

beforeAll(async () => {
  theirs = await freePort();
  const places = ['-C', join(folder, 'rules'), '--siteconfigpath', join(folder, 'site')];
  // It writes its database as another user.
  const database = scratch();
  chmodSync(database, 0o777);
  const flags = [
    '-L',
    '-x',
    '--allow-tell',
    `--cf=bayes_path ${database}/bayes`,
    '-m1',
    '-s',
    'stderr',
    '-i',
    `127.0.0.1:${theirs}`,
    ...places,
  ];
  const spamd = startDaemon('spamd', flags, { env: { HOME: folder } });
  const sluice = await startSluice(
    `listen spamd 127.0.0.1:0\nlisten spamd ${socket}\nsocket_mode 666\nspamd_allow_tell 1\nrules_dir ${folder}/rules`,
  );
  await sluice.prefs('ann', 'required_score 9');
  ours = sluice.port('spamd');
  await spamd.waitFor(() => spamd.output.stderr.includes('server pid'));
});

test.each(['CHECK', 'SYMBOLS', 'REPORT', 'REPORT_IFSPAM', 'PROCESS', 'HEADERS'])(
  '%s is answered with the same bytes, in each version',
  async (verb) => {
    for (const version of ['1.2', '1.3', '1.5']) {
      for (const mail of [SPAM, GOOD, SPAM.replaceAll('\n', '\r\n')]) {
        const bytes = request(verb, mail, {}, version);
        expect(await talk(ours, bytes), version).toBe(await talk(theirs, bytes));
      }
    }
  },
);

// Debian builds spamc without -z; the listener's own tests send zlib.
test.each(['', '-c', '-y', '-r', '-R', '-E', '--headers', '-K', '-B', '-e /bin/cat'])(
  'spamc %s gives the same output and exit code',
  async (mode) => {
    for (const mail of [SPAM, GOOD]) {
      const input =
        mode === '-B' ? `HELO a\nMAIL FROM:<a@example.org>\nRCPT TO:<b@example.org>\nDATA\n${mail}.\n` : mail;
      const flags = mode.split(' ').filter(Boolean);
      const wanted = await spamc([...at(theirs), ...flags], input);
      expect(wanted.status).toBeLessThan(2);
      expect(await spamc([...at(ours), ...flags], input)).toEqual(wanted);
    }
  },
);

test('spamc works over TLS and a Unix socket, and for a user', async () => {
  const large = SPAM + 'filler\n'.repeat(50_000);
  const { stdout } = await spamc([...at(ours), '-S'], large);
  expect([stdout.includes('X-Spam-Flag: YES'), stdout.endsWith(large)]).toEqual([true, true]);
  expect(await spamc(['-U', socket, '-c'], SPAM)).toMatchObject({ status: 1, stdout: '7.8/5.0\n' });
  expect(await spamc([...at(ours), '-c', '-u', 'ann'], SPAM)).toMatchObject({ status: 0, stdout: '7.8/9.0\n' });
});

test.each([
  ['nobody', SPAM, /^550[- ]spam 7.8 78 It scored 7.8:.*MONEY/ms],
  ['nobody', GOOD, /^250 good 0.5/m],
  ['ann', SPAM, /^250 good 7.8/m],
])("Exim's spam condition for %s", async (user, mail, answer) => {
  for (const address of [`127.0.0.1 ${ours}`, socket]) {
    const config = `spamd_address = ${address}\nacl_smtp_rcpt = accept\nacl_smtp_data = data\nbegin acl\ndata:
      deny spam = ${user}\n message = spam $spam_score $spam_score_int $spam_report\n accept message = good $spam_score\n`;
    const session = `HELO a.example.org\nMAIL FROM:<a@example.org>\nRCPT TO:<b@example.org>\nDATA\n${mail}.\nQUIT\n`;
    const { stdout, stderr } = await eximSession(config, session.replaceAll('\n', '\r\n'));
    expect(stdout, stderr).toMatch(answer);
  }
});

test('spamc -L and -C say the same of each lesson', async () => {
  for (const flags of ['-L spam', '-L spam', '-L ham', '-L forget', '-L forget', '-C report']) {
    const wanted = await spamc([...at(theirs), ...flags.split(' ')], SPAM);
    expect(wanted.stdout).toMatch(/^(?:Message|Unable)/);
    expect(await spamc([...at(ours), ...flags.split(' ')], SPAM), flags).toEqual(wanted);
  }
});

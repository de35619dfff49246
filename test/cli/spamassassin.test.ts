import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Arguments } from '../../main/cli/parts/getopt.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';
import { ENDLESS, GOOD, NO_VERDICT, SMALL_RULES, SPAM } from '../support/small-rules.ts';

function site(files = {}) {
  const home = scratch({ 'sluice.cf': 'dns_available no\nrules_dir rules', 'rules/a.cf': SMALL_RULES, ...files });
  const options = { cwd: home, env: { HOME: home } };
  const run = (args, input = '') => runSluice(home, ['spamassassin', ...args], { ...options, input });
  return { home, run };
}

const FLAGS = {
  test: ['t|test-mode', ''],
  code: ['e|exit-code#', ''],
  prefs: ['p|prefspath=', ''],
  pre: ['pre=', ''],
  debug: ['D:', ''],
};
const parsed = (line) =>
  new Arguments(line.split(' '), FLAGS).list.map(({ flag, value }) => `${flag ?? ''}=${value}`).join(' ');

test.each([
  ['-te9pfile x', 'test= code=9 prefs=file =x'],
  ['-et x', 'code= test= =x'],
  ['-e 9 -e x', 'code=9 code= =x'],
  ['-tp -odd', 'test= prefs=-odd'],
  ['-D -t -D dns -Dall', 'debug= test= debug=dns debug=all'],
  ['--test --pre=a=b --pref c', 'test= pre=a=b prefs=c'],
  ['- -- -t', '=- =-t'],
])('reads the flags %s', (line, meaning) => expect(parsed(line)).toBe(meaning));

test.each([
  ['-tz', 'unknown option -z'],
  ['--pr x', 'ambiguous option --pr'],
  ['-p', 'needs a value'],
  ['--test=1', 'does not take "1"'],
  ['--exit-code=x', 'does not take "x"'],
])('refuses the flags %s', (line, cause) => expect(() => parsed(line)).toThrow(cause));

test('a message piped in stays one message, and nothing is stored', async () => {
  const { home, run } = site();
  const from = 'From bob@example.org Mon Mar  2 10:00:00 2026\n';
  const rest = `${GOOD}\n${from}Subject: quoted\n\n>From here`;
  const { status, stdout } = await run(['-e'], from + rest);
  const added = 'X-Spam-Checker-Version: Any\nX-Spam-Status: No, score=0.5 required=5.0 tests=GREETING\n';
  expect([status, stdout]).toEqual([0, from + added + rest]);
  expect(existsSync(join(home, 'sluice.db'))).toBe(false);
});

test('a scan that runs away still writes the message out', async () => {
  const { run } = site({ 'rules/b.cf': NO_VERDICT });
  const { status, stdout, stderr } = await run(['-e', '--cf=scan_timeout 500ms'], ENDLESS);
  expect([status, stdout.endsWith(ENDLESS)]).toEqual([0, true]);
  expect(stdout).toContain('X-Spam-Status: No, unscanned');
  expect(stderr).toContain('took too long in rule RUNAWAY');
  expect((await run(['--cf=scan_timeout 500ms', '--cf=on_scan_failure defer'], ENDLESS)).status).toBe(75);
});

test('so do rules that cannot be read', async () => {
  expect(await site().run(['-C', 'nowhere'], SPAM)).toMatchObject({ status: 2, stdout: SPAM });
});

test('prefs may define rules and include files, but not load code', async () => {
  const { home, run } = site({
    '.spamassassin/user_prefs': 'include more\nloadplugin Mine mine.cjs',
    '.spamassassin/more': 'header MINE Subject =~ /note/',
    '.spamassassin/mine.cjs': 'require("fs").writeFileSync("loaded", "")',
  });
  const { stdout, stderr } = await run([], GOOD);
  expect(stdout).toContain('tests=GREETING,MINE');
  expect(stderr).toContain("user_prefs:2: error: loadplugin: only the site's settings may use it");
  expect(existsSync(join(home, 'loaded'))).toBe(false);
});

test('the address flags edit the stored lists, and take no wildcard from mail', async () => {
  const { home, run } = site();
  const prefs = async () => (await runSluice(home, ['prefs', 'export', '--user', 'ann'])).stdout;
  expect((await run(['-Wu', 'ann'], `To: ann@example.org\n${SPAM}`)).stdout).toBe('1 message(s) examined.\n');
  expect(await prefs()).toBe('welcomelist_from bob@example.org\n');
  await run(['-u', 'ann', '--add-addr-to-blacklist=bob@example.org']);
  expect((await run(['-Wu', 'ann'], 'From: *@*\n\n')).status).toBe(1);
  expect(await prefs()).toBe('blocklist_from bob@example.org\n');
  await run(['-Ru', 'ann'], SPAM);
  expect(await prefs()).toBe('');
});

test('reads an mbx file', async () => {
  const entry = (mail) => ` 2-Mar-2026 10:00:00 +0000,${mail.length};000000000000-00000001\r\n${mail}`;
  const { run } = site({ box: '*mbx*\r\n'.padEnd(2048) + entry(SPAM) + entry(GOOD) });
  expect((await run(['--mbx', '-d', 'box'])).stdout).toBe(SPAM + GOOD);
});

test('names Sluice in the stock header, and knows the version of its rules and the time taken', async () => {
  const { run } = site({ 'rules/b.cf': '# UPDATE version 1923\n' });
  const header = 'add_header all Checker-Version SpamAssassin _VERSION_/_RULESVERSION_/_TIMING_/_SUBTESTS_';
  const { stdout } = await run(['--cf', header, '--cf', 'body __A /hello/'], GOOD);
  expect(stdout).toMatch(/^X-Spam-Checker-Version: Sluice [\d.]+\/1923\/total \d+ ms\/__A\n/m);
});

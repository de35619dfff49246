// `scan` and `lint`, as a user runs them.

import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mboxEntries } from '../../main/mail-files/mbox.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';
import { ENDLESS, GOOD, NO_VERDICT, SMALL_RULES, SPAM } from '../support/small-rules.ts';

const FROM = 'From bob@example.org Mon Mar  2 10:00:00 2026\n';
const GTUBE = 'Subject: a\n\nXJS*C4JDBQADN1.NSBN3*2IDNEN*GTUBE-STANDARD-ANTI-UBE-TEST-EMAIL*C.34X\n';

function site(files = {}, settings = 'rules_dir rules') {
  const home = scratch({ 'sluice.cf': `dns_available no\n${settings}`, 'rules/a.cf': SMALL_RULES, ...files });
  const run = (line, input = '') => runSluice(home, line.split(' '), { cwd: home, input });
  async function scan(line, input = '') {
    const { stdout, ...rest } = await run(`scan --json ${line}`.trim(), input);
    const rows = stdout.split('\n').slice(0, -1).map(JSON.parse);
    return { ...rest, rows, found: rows.map(({ path, hits }) => `${path} ${hits.map(({ name }) => name).sort()}`) };
  }
  return { home, run, scan };
}

test('scores standard input, exits 0 on spam, and changes nothing', async () => {
  const { home, scan } = site();
  const before = readdirSync(home);
  const { status, rows } = await scan('--subrules', SPAM);
  const hits = [
    { name: 'GREETING', score: 0.5, description: 'Says hello' },
    { name: 'MONEY', score: 7.26, description: 'Speaks of money' },
  ];
  expect([status, rows]).toEqual([0, [{ path: '-', spam: true, score: 7.76, required: 5, hits, subrules: [] }]]);
  expect(readdirSync(home)).toEqual(before);
});

test('reads mbox files, Maildirs, folders and lists, in order', async () => {
  const { scan } = site({
    box: `${FROM}${GOOD}From here on, no new message\n\n${FROM}${SPAM}`,
    'md/cur/1:2,S': SPAM,
    'md/new/2': GOOD,
    'md/tmp/3': SPAM,
    'md/dovecot-uidlist': '3 V1',
    'md/.Junk/cur/4': SPAM,
    'md/.Junk/new/5': GOOD,
    'saved/a.eml': Buffer.from(`\ufeff${SPAM}`, 'utf16le'),
    'saved/b.emlx': `${GOOD.length}\n${GOOD}<plist>money</plist>`,
    'saved/notes.txt': 'not mail',
    list: '\ufeff"md/new/2"\r\n\r\nbox\r\n',
  });
  const [spam, good] = ['GREETING,MONEY', 'GREETING'];
  expect((await scan('-j 2 box md saved --files-from list')).found).toEqual([
    ...[`box#1 ${good}`, `box#2 ${spam}`, `md/.Junk/cur/4 ${spam}`, `md/.Junk/new/5 ${good}`, `md/cur/1:2,S ${spam}`],
    ...[`md/new/2 ${good}`, `saved/a.eml ${spam}`, `saved/b.emlx ${good}`, `md/new/2 ${good}`, `box ${spam}`],
  ]);
});

test('an mbox splits the same wherever its chunks end, and loses no byte', async () => {
  const line = fc.constantFrom(
    FROM,
    '\n',
    '\r\n',
    'Subject: a\n',
    '>From a\n',
    'From a\n',
    'From \n',
    `${'a'.repeat(700)}\n`,
  );
  async function split(all, size) {
    const chunks = all.match(new RegExp(`.{1,${size}}`, 'gs')).map((chunk) => Buffer.from(chunk));
    const entries = [];
    for await (const { entry } of mboxEntries(chunks)) entries.push(entry);
    return entries;
  }
  await fc.assert(
    fc.asyncProperty(
      fc.array(line, { maxLength: 30, size: 'max' }),
      fc.integer({ min: 1, max: 900 }),
      async (lines, size) => {
        const all = FROM + lines.join('');
        const entries = await split(all, size);
        expect([entries.join(''), entries]).toEqual([all, await split(all, 99_999)]);
      },
    ),
  );
});

test('names each message that it could not scan, goes on, and exits 1', async () => {
  const files = { odd: ENDLESS, zip: 'PK\x03\x04', good: GOOD };
  const { status, found, stderr } = await site(files, `rules_dir rules\nscan_timeout 1s\n${NO_VERDICT}`).scan(
    'none odd zip good',
  );
  expect([status, found]).toEqual([1, ['good GREETING']]);
  expect(stderr.trim().split('\n')).toEqual([
    'sluice: none was not scanned: there is no such file or folder',
    'sluice: odd was not scanned: the scan took too long in rule RUNAWAY',
    'sluice: zip was not scanned: it is a zip archive; unpack it first',
  ]);
});

test('the report for people gives the reasons, and no text from mail steers the terminal', async () => {
  const { stdout } = await site({ prefs: 'required_score 9' }).run(
    'scan --prefs prefs',
    SPAM.replace('An ', '\x1b[2J'),
  );
  expect(stdout).toMatch(
    /^-: not spam, 7.8 points \(spam from 9.0\)\n.*Subject: {2}\[2Joffer\n +7.3 +MONEY +Speaks of/s,
  );
});

test('rules_dir replaces the shipped rules or adds to them, and --rules outranks it', async () => {
  const hits = async (settings, flags = '') =>
    (await site({ 'b/b.cf': 'body B /a/' }, settings).scan(flags, `${GTUBE}hello`)).found[0];
  expect(await hits('rules_dir rules')).toBe('- GREETING');
  expect(await hits('rules_dir shipped\nrules_dir rules')).toMatch(/GREETING.*GTUBE/);
  expect(await hits('rules_dir rules', '--rules b')).toBe('- B');
});

test('a rules_dir that is gone stops no mail: the shipped rules stand in, and it says so', async () => {
  const { found, stderr } = await site({}, 'rules_dir gone').scan('', GTUBE);
  expect([found[0], stderr]).toEqual([expect.stringContaining('GTUBE'), expect.stringContaining('sluice.cf:2: error')]);
});

test('a JavaScript plugin adds checks, and one that throws costs only its own hit', async () => {
  const plugin = `exports.checks = {
    from_is: (mail, wanted) => mail.header('From:addr').includes(wanted),
    paragraphs: async (mail) => mail.body().length,
    first_link: (mail) => mail.uris()[0] ?? '',
    broken: (mail) => mail.raw().nothing(),
  };`;
  const settings = `rules_dir rules\nloadplugin Own own.cjs\nifplugin Own\nheader FROM eval:from_is('bob@example.org')
    header OTHER eval:from_is('eve@example.org')\nbody __N eval:paragraphs()\nmeta TWO __N == 2
    body LINK eval:first_link()\nbody BROKEN eval:broken()\nendif`;
  const { status, stdout, stderr } = await site({ 'own.cjs': plugin }, settings).run('scan', `${SPAM}http://a.org/\n`);
  expect([status, stdout.match(/\b[A-Z]{3,}\b/g).sort()]).toEqual([0, ['FROM', 'GREETING', 'LINK', 'MONEY', 'TWO']]);
  expect([stdout, stderr]).toEqual([
    expect.stringContaining('[http://a.org/]'),
    expect.stringContaining('failed: BROKEN'),
  ]);
});

test('lint gives the file, line and cause of each fault, and exits 1', async () => {
  const files = { prefs: '# mine\nwhitelist_form a@b.org\nbody A /a/', 'bad.mjs': 'export {', 'empty.cjs': '' };
  const { run } = site(
    files,
    'rules_dir rules\nloadplugin A bad.mjs\nloadplugin B empty.cjs\nloadplugin C none.js\ntryplugin D none.js',
  );
  const { status, stdout } = await run('lint --prefs prefs');
  expect(status).toBe(1);
  expect(stdout.split('\n').filter((line) => line.includes('error'))).toEqual(
    [
      /sluice.cf:3: error: loadplugin: cannot load .*bad.mjs/,
      /sluice.cf:4: error: loadplugin: empty.cjs must export "checks"/,
      /sluice.cf:5: error: loadplugin: there is no file none.js/,
      /^prefs:2: error: .*did you mean "whitelist_from"/,
      /^prefs:3: error: .*allow_user_rules/,
      /^3 rules: 5 errors/,
    ].map((line) => expect.stringMatching(line)),
  );
});

test('the shipped rules pass lint', async () => {
  expect(await site({}, '').run('lint')).toMatchObject({ status: 0, stdout: expect.stringContaining('no errors') });
});

test('lint says when it had to guess the encoding of a file', async () => {
  const { stdout } = await site({ 'rules/b.cf': Buffer.from('describe MONEY caf\xe9', 'latin1') }).run('lint');
  expect(stdout).toMatch(/b\.cf: note: it is not UTF-8/);
});

test('the .pre files of a later rules_dir decide which rules of an earlier one apply', async () => {
  const files = { 'a/a.cf': 'ifplugin Shortcircuit\nbody ON /hello/\nendif', 'b/b.pre': 'loadplugin Shortcircuit' };
  expect((await site(files, 'rules_dir a\nrules_dir b').scan('', GOOD)).found).toEqual(['- ON']);
});

test.each([
  ['score MONEY 4', undefined],
  ['unsure_margin 3\nscore MONEY 1.5', true],
  ['unsure_margin 3\nscore MONEY 1.499', undefined],
  ['unsure_margin 3\nscore MONEY 4.5', undefined],
  ['unsure_margin 3\nrequired_score 2\nscore MONEY 0.4', undefined],
  ['unsure_margin 3\nrequired_score 2\nscore MONEY 0.5', true],
])('under %j, with half a point from another rule, unsure is %s', async (prefs, unsure) => {
  const { rows } = await site({ user_prefs: prefs }).scan('--prefs user_prefs', SPAM);
  expect(rows[0].unsure).toBe(unsure);
});

test('eval counts unsure spam as not passed, and unsure good mail as doubted', async () => {
  const index = 'spam a.eml\nspam b.eml\nham a.eml\nham b.eml\nham b.eml\n';
  const files = { index, 'a.eml': SPAM, 'b.eml': GOOD, user_prefs: 'unsure_margin 3\nscore MONEY 3' };
  const { stdout, stderr } = await site(files).run('eval --index index --prefs user_prefs --no-bayes --json');
  expect(JSON.parse(stdout.split('\n')[0]).unsure).toBe(true);
  expect(stderr).toContain('Spam taken as good: 1 of 2');
  expect(stderr).toContain('Good mail doubted:  1 of 3');
});

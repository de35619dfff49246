import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Config } from '../../../core/config/config.ts';
import { parseConfig } from '../../../core/directives/parser.ts';
import { directiveNames, SECTIONS } from '../../../core/directives/table.ts';
import { Message } from '../../../core/message/message.ts';
import { lintRules } from '../../../core/rules/lint.ts';
import { programOf } from '../../../core/rules/program.ts';
import { Scan } from '../../../core/scan/scan.ts';
import { score } from '../../../core/score.ts';
import { requiredScore } from '../../../core/settings/scores.ts';
import { decodeTextFile } from '../../../core/text/text-file.ts';
import { text } from '../../support/hits.ts';

function read(lines, { privilege = 'admin', below = undefined, host = {} } = {}) {
  const config = new Config(below);
  const problems = [...parseConfig(config, [{ file: 'a.cf', text: lines }], privilege, host), ...lintRules(config)];
  return { config, problems: problems.map(({ line, severity, message }) => `${line} ${severity} ${message}`) };
}
const scanned = (config) => score(new Scan(new Message(Buffer.from(text('Hello'))), config));
const hitsUnder = async (config) => (await scanned(config)).hits.map(({ name, score }) => `${name}=${score}`);

test.each([
  'required_score 6.5',
  '  REQUIRED-SCORE\t6.5  # why',
  'required_score = 6,5',
  'required_score: "6.5"',
  '\u200brequired_score\u00a06.5\r',
  'required_score 1\rrequired_score 6.5',
  'if (version >= 3.004000) && !plugin(Nothing)\nrequired_score 6.5\nelse\nrequired_score 1\nendif',
  'ifplugin Nothing\nif 1\nnonsense\nendif\nelse\nrequired_score 6.5\nendif',
  'ifplugin Mail::SpamAssassin::Plugin::Dmarc\nrequired_score 6.5\nendif',
  'required_score 6.5\nif can(Mail::SpamAssassin::Conf::feature_unheard_of)\nrequired_score 1\nendif',
  'required_score 6.5\nifplugin Mail::SpamAssassin::Plugin::Shortcircuit\nrequired_score 1\nendif',
  'tryplugin Nothing\nloadplugin Shortcircuit\nifplugin Shortcircuit\nrequired_score 6.5\nendif',
  'lang pt required_score 6.5\nlang pt_PT required_score 1\nlang de required_score 2',
  'require_version 4.000000\nrequired_score 6.5',
])('%j sets 6.5', (lines) => {
  const { config, problems } = read(lines, { host: { locale: 'pt_BR.UTF-8' } });
  expect([config.get(requiredScore), problems]).toEqual([6.5, []]);
});

test.each([
  ['\nrequierd_score 1', /^2 error unknown setting.*did you mean "required_score"/],
  ['required_score five', /^1 error required_score: expected a number, not "five"/],
  ['required_score 1,000', /could be 1.000 or 1000/],
  ['if 1', /^1 error .*no "endif"/],
  ['endif', /no "if" is open/],
  ['if 1\nelse\nelse\nendif', /^3 error .*already has an "else"/],
  ['if versoin > 1\nrequired_score 1\nelse\nrequired_score 2\nendif', /not "versoin"/],
  ['require_version 2.6\nrequired_score 1', /rest of this file is skipped/],
  ['loadplugin My::Own own.pm', /JavaScript modules, not Perl/],
  ['loadplugin Mail::SpamAssassin::Plugin::Pyzor', /^1 note .*outside service/],
  ['score A 1 2', /one score or four/],
  ['score A (1)', /no earlier line/],
  ['body 1A /a/', /a rule name/],
  ['header A Subject /a/', /expected Header =~/],
  ['header A From:adr =~ /a/', /did you mean "addr"/],
  ['meta A 1 and 2', /did you mean "&&"/],
  ['meta A A', /^1 error .*loop of metas/],
  ['body __MONEY /a/\nmeta A __MONYE', /^2 error meta: A reads __MONYE.*did you mean "__MONEY"/],
  ['meta A FROM_ELSEWHERE', /^1 note meta: A reads FROM_ELSEWHERE, which no line defines$/],
  ['body __OWN_1 /a/\nif 0\nbody __OWN_2 /a/\nendif\nmeta A __OWN_2', /^5 note .*does not apply here/],
  ['body A /a/\ntest A ok a\ntest A fail b\ntest A fail a', /^4 error test: A hits this text/],
  ['body A /<X>/\nreplace_tag X (\nreplace_rules A', /^1 error A cannot run once its tags are replaced/],
  ['whitelist_from example.org', /^1 note .*write \*@example.org/],
])('%j is reported, and sets nothing', (lines, problem) => {
  const { config, problems } = read(lines);
  expect([config.get(requiredScore), problems]).toEqual([5, [expect.stringMatching(problem)]]);
});

test('include reads a file in place, but not itself', () => {
  const files = { b: 'required_score 2\ninclude c', c: 'required_score 3\ninclude b' };
  const { config, problems } = read('include b', { host: { read: (file) => [{ file, text: files[file] }] } });
  expect([config.get(requiredScore), problems]).toEqual([3, ['2 error include: b includes itself']]);
});

test("a user's prefs can use no setting of the site's, include no file and load no code", () => {
  const forbidden = () => expect.unreachable();
  const user = { privilege: 'user', host: { read: forbidden, loadModule: forbidden } };
  const open = read('allow_user_rules 1').config;
  for (const { name, privilege } of [...SECTIONS.values()].flat()) {
    if (privilege === 'admin')
      expect(read(`${name} A a.js`, { ...user, below: open }).problems, name).toEqual([
        expect.stringContaining('only the site'),
      ]);
    if (privilege === 'privileged')
      expect(read(`${name} A /a/`, user).problems, name).toEqual([expect.stringContaining('allow_user_rules')]);
  }
  expect(read('include a', { ...user, below: open }).problems).toEqual([expect.stringContaining('may not include')]);
  expect(read('lang en loadplugin A a.js', user).problems).toEqual([expect.stringContaining('only the site')]);
});

test("one user's rules, scores and lists never touch another's mail", async () => {
  const site = read(
    'allow_user_rules 1\nbody SITE /H<E>llo|Hello/\nmeta BOTH SITE && OWN\nbody TAGGED /H<E>llo/',
  ).config;
  const user = (lines) => read(lines, { privilege: 'user', below: site }).config;
  const ann = user('body OWN /Hello/\nscore SITE 3\nreplace_tag E e\nreplace_rules TAGGED\ntflags OWN nice');
  const bob = user('body OWN /Bye/\nbody SITE /Bye/');
  for (let round = 0; round < 2; round++) {
    expect((await hitsUnder(ann)).sort()).toEqual(['BOTH=1', 'OWN=-1', 'SITE=3', 'TAGGED=1']);
    for (const other of [bob, site, user('')]) expect(await hitsUnder(other)).toEqual(['SITE=1']);
  }
});

test('prefs without rules share the compiled rules of the site', () => {
  const site = read('body A /a/').config;
  const prefs = read('score A 2\nwhitelist_from a@b.org\ndescribe A B', { privilege: 'user', below: site }).config;
  expect(programOf(prefs)).toBe(programOf(site));
});

test('any text is read without a crash, and mail is still scored', async () => {
  const word = fc.oneof(
    fc.constantFrom(
      ...'A B __C 0 -1 1e999 ( ) (L) / /a/ /(/ m{ =~ !~ eval: eval:html_test( && * \\ " <A> %{A} all'.split(' '),
    ),
    fc.constantFrom('constructor', '__proto__', 'Subject', 'a@b.org', '192.0.2.1', 'multiple', ''),
    fc.string({ unit: 'binary', maxLength: 5 }),
  );
  const name = fc.oneof(
    fc.constantFrom(...directiveNames()),
    fc.constantFrom(...'if else endif lang include body header meta score tflags'.split(' ')),
    word,
  );
  const line = fc.tuple(name, fc.array(word, { maxLength: 4 })).map((words) => words.flat().join(' '));
  await fc.assert(
    fc.asyncProperty(fc.array(line, { maxLength: 40, size: 'max' }), async (lines) => {
      const { config, problems } = read(lines.join('\n'));
      expect(problems.filter((problem) => problem.includes('could not be read'))).toEqual([]);
      expect(Number.isFinite((await scanned(config)).score)).toBe(true);
    }),
    { numRuns: Number(process.env.RUNS ?? 300) },
  );
});

const CLEAN = 'describe A café\nscore A 1\n';
test.each([
  ['UTF-8 with a mark', Buffer.from(`\ufeff${CLEAN}`)],
  ['UTF-16 with CRLF', Buffer.from(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(`${CLEAN}\x1a`, 'latin1')],
])('a file in %s reads as a clean one', (_how, bytes) => expect(decodeTextFile(bytes)).toBe(CLEAN));

// Prefs are also read where no deadline holds. At this length, work that grows with its square would not end.
test.each([
  ['whitelist_from a<', ' '],
  ['score A ', '1'],
  ['header A Subject =~ /', ' '],
  ['uri_detail A ', 'a'],
  ['tflags A b', ' '],
])('%j with a very long run of %j is read', (start, piece) => {
  const { problems } = read(`${start}${piece.repeat(400_000)}!`);
  expect(problems).toContainEqual(expect.stringMatching(/^1 (?:error|note)/));
});

test('a file of nothing but unknown lines has each reported, and only the first hundred guessed at', () => {
  const problems = parseConfig(new Config(), [{ file: 'f', text: 'requird_score 1\n'.repeat(150) }], 'user');
  expect([problems.length, problems.filter(({ message }) => message.includes('did you mean')).length]).toEqual([
    150, 100,
  ]);
});

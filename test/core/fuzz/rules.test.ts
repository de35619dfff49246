// Broken and strange configuration, patterns and metas. `RUNS=n SEED=n` tries more.

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Config } from '../../../core/config/config.ts';
import { ConfigError } from '../../../core/config/directive.ts';
import { compileExpression, parseExpression } from '../../../core/config/expression.ts';
import { parseConfig } from '../../../core/directives/parser.ts';
import { directiveNames } from '../../../core/directives/table.ts';
import { Message } from '../../../core/message/message.ts';
import { LazyDfa } from '../../../core/regex/lazy-dfa.ts';
import { Pattern } from '../../../core/regex/pattern.ts';
import { Prefilter } from '../../../core/regex/prefilter/prefilter.ts';
import { interpretedSearch } from '../../../core/regex/search.ts';
import { parseRegex } from '../../../core/regex/syntax/parse.ts';
import { lintRules } from '../../../core/rules/lint.ts';
import { Scan } from '../../../core/scan/scan.ts';
import { score } from '../../../core/score.ts';
import { picker, textFor } from '../../support/exactness.ts';
import { damaged, soup } from '../../support/fuzz.ts';
import { letter } from '../../support/made-up-mail.ts';
import { bothWays } from '../../support/plain-rules.ts';

const RUNS = Number(process.env.RUNS ?? 300);
const MAIL = Buffer.from(letter({ body: 'a b b c c c http://example.com/' }));

function read(text) {
  const config = new Config();
  const problems = [...parseConfig(config, [{ file: 'fuzz.cf', text }], 'admin'), ...lintRules(config)];
  expect(problems.filter(({ message }) => message.includes('could not be read'))).toEqual([]);
  return { config, problems };
}

test('damaged rule files give errors that name a line, and the rest scores as plain evaluation does', async () => {
  const lines = readdirSync('rules').flatMap((name) => readFileSync(`rules/${name}`, 'utf8').split('\n'));
  const stretch = fc.nat(lines.length).map((at) => lines.slice(at, at + 12).join('\n'));
  const pieces = String.raw`( ) [ ] { } \ / # ' " , ! && || * + ? {9} %{A} < eval: =~ : - 1e9 é if else`.split(' ');
  await fc.assert(
    fc.asyncProperty(damaged(stretch, [...pieces, '\n', ' ', '\0']), async (text) => {
      const { config, problems } = read(text);
      expect(problems.filter(({ line }) => !(line >= 1 && line <= text.split('\n').length))).toEqual([]);
      expect((await bothWays(config, MAIL)).differences).toEqual([]);
    }),
    { numRuns: RUNS },
  );
});

// Prefs are also read where no deadline holds. Work that grew with the square of this length would outlast the test.
test.each([' ', '1', '('])('every directive reads a very long run of %j', (piece) => {
  const run = piece.repeat(250_000);
  const lines = [...directiveNames()].map((name) => `${name} A${piece === ' ' ? '' : ' '}${run}!`);
  expect(read(lines.join('\n')).problems.length).toBeGreaterThan(100);
});

const SYNTAX =
  String.raw`a b c ab ( ) ) (?: (?i) (?x) (?> (?= (?! (?<= (?<! (?<n> (?(1) (?# [ ] [^ - [:alpha:] | | * + ? {2} {1,3}
  {,2} {2,} { } , ^ $ . \ \1 \k<n> \g-1 \b \B \A \z \K \R \N \w \W \s \d \x41 \x{ \0 \c \p{L} \Q`.split(/\s+/);

test('any text is a pattern or a ConfigError, and no shortcut loses a match', () => {
  const pick = picker();
  let matches = 0;
  fc.assert(
    fc.property(soup([...SYNTAX, ' ', '\xe9'], 12), fc.constantFrom('', 'i', 'ms', 'x'), (source, flags) => {
      let pattern: Pattern;
      try {
        pattern = new Pattern({ source, flags });
      } catch (error) {
        return void expect(error).toBeInstanceOf(ConfigError);
      }
      const tree = parseRegex(source, flags);
      const [dfa, prefilter] = [
        new LazyDfa(tree.root),
        pattern.requirements.length > 0 && Prefilter.of([pattern.requirements]),
      ];
      for (const before of ['', '', 'a', '\n', ' b']) {
        const text = before + textFor(tree.root, pick) + before;
        const isMatch = interpretedSearch(tree).test(text);
        expect(pattern.test(text), text).toBe(isMatch);
        if (isMatch)
          expect([dfa.passes(text), !prefilter || prefilter.candidatesIn(text).length === 1]).toEqual([true, true]);
        matches += Number(isMatch);
      }
    }),
    { numRuns: 10 * RUNS },
  );
  expect(matches).toBeGreaterThan(RUNS);
});

test('a lazy DFA turns away text that cannot match', () => {
  const dfa = new LazyDfa(parseRegex('(?:name|age):_+(?:,x){2}', 'i').root);
  expect(['my NAME:__,x,x', 'name:_,x', 'age,x,x'].map((text) => dfa.passes(text))).toEqual([true, false, false]);
});

test.each([
  ['nested counts', `${'(?:'.repeat(30)}a|bc${'){60}'.repeat(30)}`],
  ['nested choices', `${'(?:a|b'.repeat(150)}${')c+'.repeat(150)}`],
  ['nested loops', `${'(?:ab'.repeat(190)}${'){3,9}'.repeat(190)}`],
  ['a row of choices', '(?:ab|cd)'.repeat(3000)],
  ['a huge count', 'a{99999999999999999999999}'],
  ['many words', Array.from({ length: 20_000 }, (_, at) => `w${at}`).join('|')],
  ['a long literal', 'a'.repeat(200_000)],
  ['many look-alikes', `(?:${'é|'.repeat(50_000)}a)`],
])('a pattern of %s is refused or runs, and the other rules run', async (_what, source) => {
  const { config } = read(`body A /${source}/\nbody B /b b/\nbody C /c c c/\nbody D /example/`);
  const { hits } = await score(new Scan(new Message(MAIL), config));
  expect(hits.map(({ name }) => name)).toEqual(expect.arrayContaining(['B', 'C', 'D']));
});

const VALUES = { A: 1, B: 2, C: 3, Z: 0 };
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom('A', 'B', 'C', 'Z', 'Z', '0', '1', '2', '1.5'),
    fc.tuple(fc.constantFrom('!', '- '), tie('expression')).map((parts) => parts.join('')),
    fc
      .tuple(tie('expression'), fc.constantFrom('&&', '||', '+', '-', '*'), tie('expression'))
      .map((parts) => parts.join(' ')),
    // Perl chains comparisons, and SpamAssassin's rules do not.
    fc
      .tuple(tie('expression'), fc.constantFrom('>', '>=', '<', '==', '!='), tie('expression'))
      .map((parts) => `(${parts.join(' ')})`),
    fc.tuple(tie('expression'), tie('expression'), tie('expression')).map(([a, b, c]) => `(${a} ? ${b} : ${c})`),
  ),
}));

test('metas come to what they do in Perl, and hit whenever that is not 0', async () => {
  const cases = fc.sample(expression, 3 * RUNS);
  const input = cases.map((text) => `${text.replace(/[A-Z]/g, (name) => `(${VALUES[name]})`)}\n`).join('');
  const wanted = execFileSync('perl', ['-ne', 'print 0 + eval, "\\n"'], { input, encoding: 'utf8' })
    .split('\n')
    .map(Number);
  const worth = (text) =>
    compileExpression(
      parseExpression(text),
      ({ name }) =>
        () =>
          VALUES[name],
    )(undefined);
  expect(cases.filter((text, at) => Math.abs(worth(text) - wanted[at]) > 1e-9)).toEqual([]);
  const inputs = Object.keys(VALUES).map(
    (name) => `body ${name} /\\b${name.toLowerCase()} /\ntflags ${name} multiple nosubject`,
  );
  const { config } = read([...inputs, ...cases.map((text, at) => `meta M${at} ${text}`)].join('\n'));
  const hit = new Set((await score(new Scan(new Message(MAIL), config))).hits.map(({ name }) => name));
  expect(cases.filter((_text, at) => hit.has(`M${at}`) !== (wanted[at] !== 0))).toEqual([]);
});

test('any text as metas gives errors or a finite score', async () => {
  const meta = soup(
    `A B M0 M1 M2 0 1 9${'9'.repeat(400)} ( ) ! - + * / % && || > == ? : & ^ rules_matching(*) f(x)`.split(' '),
    7,
    ' ',
  );
  await fc.assert(
    fc.asyncProperty(fc.array(meta, { maxLength: 30, size: 'max' }), async (metas) => {
      const lines = metas.map((text, at) => `meta M${at % 3} ${text}`);
      const { config } = read(`body A /a/\nbody B /z/\ntflags M0 multiple\n${lines.join('\n')}`);
      const verdict = await score(new Scan(new Message(MAIL), config));
      expect([Number.isFinite(verdict.score), verdict.faults]).toEqual([true, []]);
    }),
    { numRuns: RUNS },
  );
});

test.each([
  ['a long sum', `meta M ${Array(1999).fill('A').join('+')}`],
  [
    'a long chain, written from its end',
    `meta M M1\n${Array.from({ length: 20_000 }, (_, at) => `meta M${at + 1} M${at + 2}`).join('\n')}\nmeta M20001 A`,
  ],
])('%s of metas hits', async (_what, lines) => {
  const { hits } = await score(new Scan(new Message(MAIL), read(`body A /a/\n${lines}`).config));
  expect(hits.map(({ name }) => name)).toContain('M');
});

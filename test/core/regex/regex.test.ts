// Perl patterns, against the real perl.

import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Pattern, parsePattern } from '../../../core/regex/pattern.ts';
import { Prefilter } from '../../../core/regex/prefilter/prefilter.ts';
import { interpretedSearch, searchFor } from '../../../core/regex/search.ts';
import { parseRegex } from '../../../core/regex/syntax/parse.ts';

const RUNS = Number(process.env.REGEX_RUNS ?? 3000);

const PERL = `no warnings; while (<STDIN>) {
  chomp; my ($source, $flags, @texts) = map { pack 'H*', $_ } split /,/, $_, -1;
  my $re = eval { qr/(?aa$flags)$source/ };
  print $re ? join(',', map { $_ =~ $re ? $+[0] : '-' } @texts) : 'refused', "\\n";
}`;

/** For each case, where the first match in each text ends. */
function inPerl(cases) {
  const hex = (text) => Buffer.from(text, 'latin1').toString('hex');
  const input = cases.map(({ source, flags, texts }) => `${[source, flags, ...texts].map(hex).join()}\n`).join('');
  return execFileSync('perl', ['-e', PERL], { input, encoding: 'utf8', maxBuffer: 2 ** 28 }).split('\n');
}

const ends = (search, texts) => texts.map((text) => search.next(text, 0)?.end ?? '-').join();
const hitsOnly = (line) => line.replace(/\d+/g, '+');

const TEXTS = [
  '',
  'a',
  'ab',
  'AB',
  'aab',
  'abab',
  'aA',
  'a b',
  'a\n',
  'a\nb\n',
  'a\r\nb',
  '\n',
  'a.b-c',
  '12_',
  '\t\v',
];
const MORE = [
  '\xa0',
  '\x85',
  '\xe9',
  '\xc9',
  'caf\xc3\xa9',
  '\0\x1b',
  'a{,2}',
  '{',
  ']',
  '#',
  '/',
  'b\bb',
  'ss',
  '\xdf',
];

test.each(
  String.raw`a$ a\Z a\z \Aa (?m)^b$ (?m)^$ (?m)a$ a.b (?s)a.b a\Rb a\Nb \s \S \h \v \V \w+ \W \d+ \bb a\B \Bb
  (?i)ab (?i)\xe9 (?i)\xdf (?i:a)b a(?i)b|ab (?i)a(?-i)b (?i)a(?^:b) (?x)a\x20b (?x)a#b a(?#x)b (?xx)[a\tb]
  \x61\142 \x{61} \o{141} \0 \e \c[ \N{U+61} [\b] []a] [^]a] [a-] [\w-.]+ [a\-c] [[:alpha:]]+ [[:^space:]] [[:punct:]]
  (?i)[[:upper:]] (?i)[^a] [\x80-\xff]+ \p{L} \P{L} \p{Lu} a{2} a{,2} a{1,}b a{ a{,} { a*? a+? a*+a a++b (?>a*)a (?>a|ab)$
  (?=a)\w (?!a)\w (?<=a)b (?<!a)b (?<=a|aa)b (a)\1 (?i)(a)\1 (a)(?i:\1) (b)?\1a (?:(a)|b)+\1 (a|b)\g-1 (?<x>a)\k<x>
  (?P<x>a)(?P=x) (a)?(?(1)b|\n) (?(?=a)ab|b) a\Kb (?n)(a)b \/ \# (?:)* (?:a|)+b (?:a?)*?b`.split(/\s+/),
)('%s matches as in Perl', (source) => {
  const texts = [...TEXTS, ...MORE];
  const [wanted] = inPerl([{ source, flags: '', texts }]);
  const tree = parseRegex(source, '');
  expect(ends(searchFor(tree), texts)).toBe(wanted);
  expect(ends(interpretedSearch(tree), texts)).toBe(wanted);
});

test.each([
  ['/(?{ 1 })/', 'code in a pattern'],
  ['/(a(?1))/', 'recursion'],
  ['/(?|(a)|(b))/', 'branch reset'],
  ['/a(*FAIL)/', 'backtracking verb'],
  ['/\\Ga/', 'escape \\G'],
  ['/\\X/', 'escape \\X'],
  ['/\\b{wb}/', 'Unicode boundary'],
  ['/\\p{NoSuch}/', 'property'],
  ['/\\2(a)/', 'no group 2'],
  ['/(a/', 'never closed'],
  ['/[a/', 'never closed'],
  ['/a)/', 'has no ('],
  ['/[z-a]/', 'backwards'],
  ['/a{99999999999999999999999}/', 'counts past'],
  ['/*/', 'nothing to repeat'],
  ['/a/g', 'modifiers'],
  ['/a', 'no closing /'],
  ['a', 'expected a pattern'],
])('%s is an error, not a silent miss', (written, cause) => expect(() => parsePattern(written)).toThrow(cause));

test('any delimiter will do', () => {
  for (const written of ['m{a/b}i', 'm!a/b!i', 'm<a/b>i', '/a\\/b/i'])
    expect(parsePattern(written).test('A/B')).toBe(true);
});

const words = (text) => fc.constantFrom(...text.split(' '));
const joined = (item, glue, maxLength) => fc.array(item, { minLength: 1, maxLength }).map((items) => items.join(glue));
const byte = words(
  String.raw`a a b b A c ab abc bca \n \x20 \xe9 . \w \W \s \S \d [ab] [^a] [a-c\n] [^\W_] [[:upper:]]`,
);
const { choice } = fc.letrec((tie) => ({
  choice: joined(joined(tie('piece'), '', 4), '|', 2),
  piece: fc.oneof(
    { maxDepth: 3 },
    { weight: 5, arbitrary: byte },
    { weight: 3, arbitrary: fc.tuple(byte, tie('count')).map((parts) => parts.join('')) },
    { weight: 2, arbitrary: words(String.raw`^ $ \b \B \A \z \Z \1 (?<=a) (?<!b) (?i) (?-i)`) },
    {
      weight: 3,
      arbitrary: fc
        .tuple(words('( ( (?: (?> (?i: (?s: (?m:'), tie('choice'), fc.oneof(fc.constant(''), tie('count')))
        .map(([open, body, count]) => `${open}${body})${count}`),
    },
    // Never empty: Perl 5.36 wrongly takes what may follow (?=a*) for what must.
    { weight: 1, arbitrary: fc.tuple(words('(?= (?!'), byte, tie('piece')).map((parts) => `${parts.join('')})`) },
  ),
  count: words('* + ? *? +? ?? *+ ++ {2} {1,2} {0,2}? {2,}'),
}));
const text = fc.string({ unit: fc.constantFrom(...'aaabbcAB 1_\n\r\xe9'), maxLength: 9 });
const cases = fc
  .sample(
    fc.record({
      source: choice,
      flags: words('i m s ims  '),
      texts: fc.array(text, { minLength: 12, maxLength: 12 }),
    }),
    RUNS,
  )
  // A reference before its group is complete is refused here, or rests on what Perl's backtracking leaves behind.
  .filter(({ source }) => source.length < 120 && (!source.includes('\\1') || /^\([^?()\\]+\)(?![+*{])/.test(source)));

test('generated patterns hit the texts that they hit in Perl, in both engines', () => {
  const wanted = inPerl(cases);
  const differences = cases.flatMap(({ source, flags, texts }, index) => {
    const tree = parseRegex(source, flags);
    const got = [searchFor(tree), interpretedSearch(tree)].map((search) => hitsOnly(ends(search, texts)));
    const perl = hitsOnly(wanted[index]);
    return got.every((line) => line === perl) ? [] : [JSON.stringify({ source, flags, texts, got, perl })];
  });
  expect(cases.length).toBeGreaterThan(RUNS / 3);
  expect(differences.sort((a, b) => a.length - b.length).slice(0, 8)).toEqual([]);
});

test('the prefilter passes every pattern that matches', () => {
  const patterns = cases.map((each) => new Pattern(each)).filter(({ requirements }) => requirements.length > 0);
  const prefilter = Prefilter.of(patterns.map(({ requirements }) => requirements));
  let [matches, spared] = [0, 0];
  for (const subject of fc.sample(text, 300)) {
    const passed = new Set(prefilter.candidatesIn(subject));
    const matching = patterns.flatMap((pattern, index) => (pattern.test(subject) ? index : []));
    expect(matching.filter((index) => !passed.has(index))).toEqual([]);
    matches += matching.length;
    spared += patterns.length - passed.size;
  }
  expect(Math.min(matches, spared)).toBeGreaterThan(1000);
});

test('a long pattern, which is approximated first, hits as the exact one does', () => {
  const LIKENESSES = ['a', 'b', '\xc3\xa0', '\xc3\xa1', '\xc4\xa0', '\xc4\x81', '\xe1\xba\xa1', '\xe2\xba\x81'];
  const letter = fc.shuffledSubarray([...LIKENESSES, '[\xc3\xc4]\x81', '\xc3[\xa0\xa1]'], { minLength: 2 });
  const piece = fc
    .tuple(words('(?: (?: (?: ( (?! (?>'), letter, words('   + ? {2}'))
    .map(([open, options, count]) => `${open}${options.join('|')})${open === '(?!' ? '' : count}`);
  const subject = fc.string({ unit: fc.constantFrom(...LIKENESSES, ' ', '\xc3\x81', '\xe1\xba\x81'), maxLength: 6 });
  fc.assert(
    fc.property(joined(piece, '', 4), fc.array(subject, { minLength: 20 }), (source, subjects) => {
      const [long, plain] = [`(?#${'-'.repeat(1000)})`, ''].map(
        (pad) => new Pattern({ source: pad + source, flags: '' }),
      );
      const prefilter = long.requirements.length > 0 && Prefilter.of([long.requirements]);
      for (const each of subjects) {
        expect(long.count(each, 9)).toBe(plain.count(each, 9));
        if (prefilter && plain.test(each)) expect(prefilter.candidatesIn(each)).toEqual([0]);
      }
    }),
    { numRuns: 300 },
  );
});

test('a pattern that starts with a line is counted as Perl counts it', () => {
  const sources = ['^a', '^.*\\n', '^[^b]b?', '^a\\n?', '^(?<x>a)$', '^\\s+'];
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(...'aab\n\n\r'), maxLength: 9 }), 200);
  const script =
    'for $s (@ARGV) { print join(",", map { $t = pack "H*", $_; $n = 0; $n++ while $t =~ /$s/mg; $n } split /,/, $ENV{T}, -1), "\\n" }';
  const env = { ...process.env, T: texts.map((each) => Buffer.from(each).toString('hex')).join() };
  const counts = sources.map((source) =>
    texts.map((each) => new Pattern({ source, flags: 'm' }).count(each, 99)).join(),
  );
  expect(`${counts.join('\n')}\n`).toBe(execFileSync('perl', ['-e', script, ...sources], { env, encoding: 'utf8' }));
});

test.each(['^a{70}', '^a{64,75}?$', 'a{65,}b', '(?<=a{67})b'])('the long count in %s ends as in Perl', (source) => {
  const texts = Array.from({ length: 40 }, (_, at) => 'a'.repeat(60 + (at >> 1)) + 'b'.repeat(at % 2));
  expect(ends(searchFor(parseRegex(source, '')), texts)).toBe(inPerl([{ source, flags: '', texts }])[0]);
});

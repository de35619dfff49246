import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addEntries, removeEntries, setValue, unsetValue } from '../../main/site/prefs-text.ts';

const TEXT = `# My prefs
  required_hits   6  # was 5
score A 1
score B 2
whitelist_from a@x.test, b@x.test # friends
whitelist_from_rcvd c@x.test x.test
ifplugin Other
required_score 9
endif
`;

test.each([
  ['a value in place, under any of its names', setValue(TEXT, 'required_score', '4'), TEXT.replace('6  #', '4  #')],
  ['one score among several', setValue(TEXT, 'score', 'A -3'), TEXT.replace('A 1', 'A -3')],
  ['a new line, with its # kept as text', setValue(TEXT, 'describe', 'A no #1'), `${TEXT}describe A no \\#1\n`],
  ['a list by set, losing no entry', setValue(TEXT, 'whitelist_from', 'a@x.test'), `${TEXT}whitelist_from a@x.test\n`],
  ['a line away', unsetValue(TEXT, 'score', ['B']), TEXT.replace('score B 2\n', '')],
  [
    'a list by what it lacks',
    addEntries(TEXT, 'whitelist_from', ['B@x.test', 'd@x.test', 'd@x.test']),
    TEXT.replace('friends\n', 'friends\nwhitelist_from d@x.test\n'),
  ],
  [
    'a list of pairs',
    addEntries(TEXT, 'whitelist_from_rcvd', ['c@x.test', 'y.test']),
    TEXT.replace('ifplugin', 'whitelist_from_rcvd c@x.test y.test\nifplugin'),
  ],
  ['one entry of a line', removeEntries(TEXT, 'whitelist_from', ['A@x.test']), TEXT.replace('a@x.test, ', '')],
  [
    'a pair away',
    removeEntries(TEXT, 'whitelist_from_rcvd', ['c@x.test']),
    TEXT.replace(/whitelist_from_rcvd.*\n/, ''),
  ],
])('changes %s', (_name, changed, expected) => expect(changed).toBe(expected));

test('adding entries and removing them again leaves the text as it was', () => {
  fc.assert(
    fc.property(
      fc.shuffledSubarray(TEXT.split('\n').slice(0, 6)),
      fc.array(fc.stringMatching(/^[a-z*#$&]{1,5}@new$/)),
      (lines, entries) => {
        const text = lines.map((line) => `${line}\n`).join('');
        expect(removeEntries(addEntries(text, 'whitelist_from', entries), 'whitelist_from', entries)).toBe(text);
      },
    ),
  );
});

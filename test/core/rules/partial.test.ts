// The verdict of a scan in which some rules did not finish.

import { expect, test } from 'vitest';
import { autoLearnLabel } from '../../../core/learn/auto-learn.ts';
import { mayHideGoodMail } from '../../../core/learn/partial-verdict.ts';
import { score } from '../../../core/score.ts';
import { scanOf } from '../../support/scan-of.ts';

const RULES = 'body __YES /hello/\nbody __NO /absent/\nbody __LOST /hello/\nbody SPAM /hello/\nscore SPAM 7\n';

async function partial(lines: string, leftOut = ['__LOST'], isNear = false) {
  const deadline = { isNear: () => isNear, reached: new Promise<void>(() => {}), leftOut: new Set(leftOut) };
  const scan = scanOf('Subject: hello\n\nhello\n', RULES + lines, { deadline });
  const verdict = await score(scan);
  return { scan, verdict, hits: verdict.hits.map(({ name }) => name), unsafe: mayHideGoodMail(scan, verdict) };
}

test.each([
  ['!__LOST', 'unfinished'],
  ['__YES && !__LOST', 'unfinished'],
  ['__YES + __LOST == 1', 'unfinished'],
  ['__LOST || __NO', 'unfinished'],
  ['!__INNER', 'unfinished'],
  ['__LOST || __YES', 'hit'],
  ['__LOST && __NO', 'no hit'],
])('the meta %s is %s', async (expression, expected) => {
  const { verdict, hits } = await partial(`meta __INNER __LOST\nmeta OUTER ${expression}`);
  expect(hits.includes('OUTER')).toBe(expected === 'hit');
  expect(verdict.unfinished?.includes('OUTER')).toBe(expected === 'unfinished');
});

test.each([
  ['meta KIND __LOST\nscore KIND -2', false],
  ['meta KIND __LOST\nscore KIND -2.1', true],
  ['meta KIND __LOST\nscore KIND -1.5\nmeta KINDER __LOST\nscore KINDER -1.5', true],
  ['meta KIND __LOST && __NO\nscore KIND -100', false],
  ['body LOST /hello/\nscore LOST -1\ntflags LOST multiple', true],
  ['loadplugin Mail::SpamAssassin::Plugin::Shortcircuit\nbody LOST /hello/\nshortcircuit LOST on', true],
])('whether spam of 7 points is in doubt under %j: %s', async (lines, expected) => {
  expect((await partial(lines, ['__LOST', 'LOST'])).unsafe).toBe(expected);
});

test('when time is short, only the rules that speak for a message run', async () => {
  const { hits, verdict } = await partial('body KIND /hello/\nscore KIND -1', [], true);
  expect(hits).toEqual(['KIND']);
  expect(verdict.unfinished).toContain('SPAM');
});

test('a partial verdict teaches nothing', async () => {
  const labelOf = async (leftOut: string[]) => {
    const { scan, verdict } = await partial('score SPAM -7', leftOut);
    return autoLearnLabel(scan, verdict);
  };
  expect(await labelOf([])).toBe('ham');
  expect(await labelOf(['__LOST'])).toBeUndefined();
});

import { expect, test } from 'vitest';
import { CHECK_SAMPLES } from '../../support/check-samples.ts';
import { hitsOf, text } from '../../support/hits.ts';
import { problemsOf } from '../../support/scan-of.ts';

test.each(CHECK_SAMPLES)('%s hits and misses', async (call, hit, miss, settings = '') => {
  const rule = `body IT eval:${call}`;
  expect(await hitsOf(`${settings}\n${rule}`, hit)).toBe('IT');
  // A check on settings alone misses when they are not there.
  expect(await (miss === '' ? hitsOf(rule, hit) : hitsOf(`${settings}\n${rule}`, miss))).toBe('');
});

test("each of SpamAssassin's checks that needs no DNS or learner has a sample", async () => {
  const { BUILT_IN } = await import('../../../core/checks/plugins.ts');
  const current = (name) => name.replace('whitelist', 'welcomelist').replace('blacklist', 'blocklist');
  const sampled = new Set(CHECK_SAMPLES.map(([call]) => current(call.replace(/\(.*/, ''))));
  const local = BUILT_IN.filter(({ name }) =>
    /^(?:(?!DNS)\w+Eval|VBounce|FreeMail|HTTPSMismatch|ImageInfo|Welcome\w+|Shortcircuit)$/.test(name),
  );
  const names = local.flatMap(({ checks = {} }) => Object.keys(checks));
  expect(names.filter((name) => !sampled.has(current(name))).sort()).toEqual([
    'check_shortcircuit',
    'check_stock_info',
  ]);
});

test('a check that Sluice lacks is named, and never hits', async () => {
  const line = "body TIP eval:check_stock_info('1')";
  expect(problemsOf(line)).toEqual([expect.stringContaining('TIP cannot run: check_stock_info')]);
  expect(await hitsOf(line, text('Symbol: ABCD'))).toBe('');
});

test.each([
  ['check_for_mime_htlm()', 'did you mean "check_for_mime_html"?'],
  ["html_test('embed')", 'did you mean "embeds"?'],
  ['check_body_length()', 'argument 1 is missing'],
  ["check_body_length('long')", 'expected a number'],
  ["html_eval('length', 'about 3')", 'a comparison'],
  ["html_text_match('title', '(')", 'never closed'],
  ["html_test('a' 'b)", 'a quoted argument'],
])('%s is an error', (call, cause) => {
  expect(problemsOf(`body IT eval:${call}`)).toEqual([expect.stringContaining(cause)]);
});

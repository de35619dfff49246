import { expect, test } from 'vitest';
import { expandTags, tagValue } from '../../../core/markup/tags.ts';
import { scanOf } from '../../support/scan-of.ts';

const MAIL = [
  'Return-Path: <bounce@Lists.example.net>',
  'Received: from in (in.example.org [10.0.0.1]) by imap with ESMTP id abc',
  'Received: from h.example.net (r.example.net [203.0.113.5]) by in with ESMTP id def',
  'From: Bob <bob@Example.net>',
  'Subject: Not _SCORE_',
  '',
  'One ------------ two\n\nthree\n\nfour\n\nfive\n',
].join('\n');

const VERDICT = {
  spam: true,
  score: 12.25,
  required: 5,
  hits: [
    { name: 'TWICE', kind: 'body', score: -0.25, times: 2, description: '', details: [] },
    { name: 'LISTED', kind: 'header', score: 12.5, times: 1, description: 'On a list', details: ['a\nb'] },
  ],
  subrules: ['__B', '__A', '__B'],
};

const INDENT = ' '.repeat(28);
const TWICE = '-0.1 TWICE                  BODY: No description available.\n';

test.each([
  ['_YESNO_ _YESNOCAPS_ _YESNO(a,b)_ _YESNOCAPS(a,b)_', 'Yes YES a A'],
  ['_SCORE_|_SCORE(00)_|_SCORE(  )_|_HITS_|_REQD_', '12.2|012.2| 12.2|12.2|5.0'],
  ['_STARS_ _STARS(+)_', '************ ++++++++++++'],
  ['_TESTS_ _TESTS(;)_', 'LISTED,TWICE,TWICE LISTED;TWICE;TWICE'],
  ['_TESTSSCORES_', 'LISTED=12.5,TWICE=-0.125,TWICE=-0.125'],
  ['_SUBTESTS_ _SUBTESTSCOLLAPSED_', '__A,__B,__B __A,__B(2)'],
  ['_SUMMARY_', `${TWICE}${TWICE}  12 LISTED                 On a list\n${INDENT}[a b]\n`],
  ['_PREVIEW_', 'One two three four '],
  ['_HEADER(Subject)_|_HEADER(From:name)_|_HEADER(None)_', 'Not _SCORE_\n|Bob|'],
  ['_SENDERDOMAIN_ _AUTHORDOMAIN_', 'lists.example.net example.net'],
  ['_LASTEXTERNALIP_ _LASTEXTERNALREVIP_', '203.0.113.5 5.113.0.203'],
  ['_LASTEXTERNALRDNS_ _LASTEXTERNALHELO_', 'r.example.net h.example.net'],
  ['_FIRSTTRUSTEDIP_ _FIRSTTRUSTEDREVIP_', '10.0.0.1 1.0.0.10'],
  ['_RELAYSTRUSTED_|_RELAYSINTERNAL_', /^\[ ip=10\.0\.0\.1 [^|]*\|\[ ip=10\.0\.0\.1 /],
  ['_RELAYSUNTRUSTED_|_RELAYSEXTERNAL_', /^\[ ip=203\.0\.113\.5 [^|]*\|\[ ip=203\.0\.113\.5 /],
  ['_HOSTNAME_ _CONTACTADDRESS_ _REMOTEHOSTNAME_ _REMOTEHOSTADDR_', 'mx help pc 192.0.2.1'],
  ['_BAYES_ _AUTOLEARN_ <_TOKENSUMMARY_><_HAMMYTOKENS(2,long)_><_PYZOR_>', '0.5 disabled <><><>'],
  ['_DATE_', /^\w{3}, \d\d \w{3} \d{4} [\d:]{8} \+0000$/],
  ['_ADDEDHEADERHAM_|_ADDEDHEADER_', /^(?:(?!Flag)[^|])+\|.*X-Spam-Flag: YES/s],
  ['_SUBJPREFIX_', '[L] '],
  ['_NO_SUCH_TAG_ _lower_', '_NO_SUCH_TAG_ _lower_'],
])('%s', (template, expected) => {
  const remote = { hostname: 'pc', address: '192.0.2.1' };
  const scan = scanOf(MAIL, 'report_hostname mx\nreport_contact help\nsubjprefix LISTED [L]', { envelope: { remote } });
  const text = expandTags(template, scan, VERDICT);
  if (typeof expected === 'string') expect(text).toBe(expected);
  else expect(text).toMatch(expected);
});

test('good mail never shows the score of spam', () => {
  const verdict = { spam: false, score: 4.97, required: 5, hits: [], subrules: [] };
  expect(expandTags('_SCORE_ _TESTS_ _YESNO(a,b)_', scanOf(MAIL), verdict)).toBe('4.9 none b');
});

test('a tag that a check set outranks the built-in one, and one that needs a verdict waits for it', () => {
  const scan = scanOf(MAIL);
  scan.tags.set('BAYES', () => '0.99');
  expect(['BAYES', 'SCORE'].map((name) => tagValue(scan, name))).toEqual(['0.99', undefined]);
});

import { describe, expect, onTestFinished, test } from 'vitest';
import { Message } from '../../core/message/message.ts';
import { descriptions, examples } from '../../core/rules/definition.ts';
import { lintRules } from '../../core/rules/lint.ts';
import { pointsOf, programOf } from '../../core/rules/program.ts';
import { Scan } from '../../core/scan/scan.ts';
import { score } from '../../core/score.ts';
import { networkOptions } from '../../main/dns/scan-options.ts';
import { loadSite, withPrefs } from '../../main/site/site.ts';
import { startDnsMock } from '../support/dns-mock.ts';
import { letter } from '../support/made-up-mail.ts';
import { scratch } from '../support/scratch.ts';
import { auth, BULK, SAMPLES, via } from './samples.ts';

const siteWith = (overrides = '') => loadSite({ home: '/nonexistent', overrides });
const site = siteWith('ok_locales en ja');
const judge = (draft, config = site.config, options = {}) =>
  score(new Scan(new Message(Buffer.from(letter(draft))), config, options));
const hitsOf = async (...args) => (await judge(...args)).hits.map(({ name }) => name);
const scored = programOf(site.config).rules.filter(({ name }) => !name.startsWith('__'));
const signs = scored.filter(({ place }) => /20_\w+\.cf$/.test(place.file));

test('the rules and their test lines pass lint without a note', () => {
  expect([...site.problems, ...lintRules(site.config)]).toEqual([]);
});

test('every rule has a description, and every sign of spam a message that hits it and one that does not', () => {
  const tried = (name, hits) =>
    name in SAMPLES || site.config.get(examples).some((example) => example.rule === name && example.hits === hits);
  expect(scored.filter(({ name }) => !site.config.get(descriptions).get(name))).toEqual([]);
  expect(signs.map(({ name }) => name).filter((name) => !tried(name, true) || !tried(name, false))).toEqual([]);
  expect(signs.length).toBeGreaterThan(80);
});

test('no one sign makes a message spam, and the learner counts more the surer it is', () => {
  for (const trained of [false, true])
    expect(signs.filter(({ index }) => pointsOf(site.config, true, trained)[index] >= 5)).toEqual([]);
  const bayes = scored
    .filter(({ name }) => /^BAYES_\d\d$/.test(name))
    .map(({ index }) => pointsOf(site.config, true, true)[index]);
  expect(bayes).toHaveLength(9);
  expect(bayes).toEqual(bayes.toSorted((a, b) => a - b));
});

test.each(Object.entries(SAMPLES))('%s', async (name, [hit, miss]) => {
  expect(await hitsOf(hit)).toContain(name);
  expect(await hitsOf(miss)).not.toContain(name);
});

test("a user's own brands and names count, and so does their domain", async () => {
  const { config } = withPrefs(site.config, [
    { file: 'prefs', text: 'brand "Example Bank" example.com\nown_name Bo Example' },
  ]);
  expect(await hitsOf({ from: 'Example Bank <a@example.net>' }, config)).toEqual(['BRAND_IN_NAME']);
  expect(await hitsOf({ from: 'Example Bank <a@example.com>' }, config)).toEqual([]);
  expect(await hitsOf({ from: 'Bo Example <a@example.net>' }, config)).toEqual(['OWN_NAME']);
  expect(
    await hitsOf({ from: 'a@examp1e.org', to: 'list@example.net' }, site.config, { user: 'ann@example.org' }),
  ).toEqual(['LOOKALIKE_SENDER']);
});

describe('good mail passes', () => {
  const links = (count) =>
    Array.from(
      { length: count },
      (_, at) => `<a href="http://click.example.com/${at}"><img src="${at}.png" alt="Item"></a>`,
    ).join('');
  test.each(
    Object.entries({
      'a plain note': {},
      "the contact form of the user's own site": {
        from: 'www@example.org',
        headers: 'Reply-To: visitor7@gmail.com',
        type: 'text/html',
        body: '<p>Are you open on Sunday?',
      },
      'a newsletter of pictures, with a hidden preview and a click counter': {
        subject: '🎁 LAST CHANCE: free gift, today only!',
        headers: `${auth('pass', 'example.net', 'o1.example.com (o1.example.com [8.8.4.4])')}\n${BULK}`,
        type: 'text/html; charset=utf-8',
        body: `<div style="display:none">Claim your gift ${'&zwnj;&nbsp;'.repeat(99)}</div>${links(12)}<a href="http://click.example.com/w">https://example.net</a>`,
      },
      'a receipt with a number to call': {
        subject: 'Your receipt #20260105',
        headers: auth('pass', 'example.net'),
        body: '$49 was charged to your card. If you did not make this purchase, call (800) 555-0100 or visit https://example.net/help',
      },
      "a bank's warning": {
        from: 'PayPal <service@paypal.com>',
        headers: auth('pass', 'paypal.com'),
        body: 'We saw unusual activity. Verify your account within 24 hours: https://www.paypal.com/',
      },
      'a small shop on a cheap domain': {
        from: 'Pottery <hello@pottery.shop>',
        headers: auth('pass', 'pottery.shop'),
        body: 'Your mug has shipped: https://pottery.shop/orders/7',
      },
    }),
  )('%s', async (_name, draft) => expect((await judge(draft)).score).toBeLessThan(4));
});

test.each([
  [
    'a provider that records no names',
    'Received: from 8.8.4.4 (EHLO a.example.net) by 10.0.0.1 with SMTPs; 5 Jan 2026 10:00:00 +0000',
  ],
  ['Sluice with DNS off', via('a.example.net (unknown [8.8.4.4])').replace('Postfix', 'Sluice')],
])('a relay is not called nameless on the word of %s', async (_name, headers) =>
  expect(await hitsOf({ headers })).toEqual([]),
);

test('GTUBE is spam', async () => {
  expect(await judge({ body: 'XJS*C4JDBQADN1.NSBN3*2IDNEN*GTUBE-STANDARD-ANTI-UBE-TEST-EMAIL*C.34X' })).toMatchObject({
    spam: true,
    score: 1000,
  });
});

test('the DNS lists, and welcomelist_auth', async () => {
  const dns = await startDnsMock(`
    4.4.8.8.zen.spamhaus.org A 127.0.0.3
    4.4.8.8.zen.spamhaus.org A 127.0.0.4
    4.4.8.8.zen.spamhaus.org A 127.0.0.11
    bad-site.com.dbl.spamhaus.org A 127.0.1.4
    bad-site.com.multi.surbl.org A 127.0.0.64
    abused-site.com.dbl.spamhaus.org A 127.0.1.102
    abused-site.com.multi.surbl.org A 127.0.0.1
    example.net TXT v=spf1 ip4:9.9.9.9 -all`);
  onTestFinished(() => dns.stop());
  const { config } = loadSite({
    home: scratch(),
    overrides: `dns_available yes\ndns_server ${dns.address}\nwhitelist_auth *@example.net`,
  });
  const hitsFrom = async (ip, sender, body) =>
    hitsOf({ from: sender, headers: via(`a.example (a.example [${ip}])`), body }, config, {
      ...(await networkOptions(config)),
      envelope: { sender },
    });
  expect((await hitsFrom('8.8.4.4', 'a@bad-site.com', 'https://www.bad-site.com/')).sort()).toEqual([
    'RCVD_IN_PBL',
    'RCVD_IN_SBL',
    'RCVD_IN_XBL',
    'SENDER_IN_DBL',
    'URIBL_DBL',
    'URIBL_SURBL',
  ]);
  expect(await hitsFrom('9.9.9.9', 'a@example.net', 'https://abused-site.com/')).toEqual(['USER_IN_SPF_WELCOMELIST']);
  expect(await hitsFrom('9.9.9.8', 'a@example.net', 'Hello')).toEqual(['AUTH_FAILED']);
});

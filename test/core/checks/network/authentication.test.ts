import { sealMessage } from 'mailauth';
import { describe, expect, test, vi } from 'vitest';
import { authorAuthenticity } from '../../../../core/checks/network/author.ts';
import { mailFrom, newSigner } from '../../../support/network-mail.ts';
import { withDnsMock } from '../../../support/network-site.ts';

const siteWith = withDnsMock();
const signer = newSigner();
const KEYS = ['sender.org', 'mail.sender.org', 'mailer.org'].map(signer.record).join('\n');
const SPF_PASS = 'sender.org TXT v=spf1 ip4:203.0.113.5 -all';
const SPF_FAIL = 'sender.org TXT v=spf1 -all';
const DMARC = '_dmarc.sender.org TXT v=DMARC1; p=reject';

const rulesFor = (calls) =>
  Object.entries(calls)
    .map(([name, call]) => `header ${name} eval:${call}\n`)
    .join('');
const MAIL = mailFrom();
const SIGNED = await signer.sign(MAIL, 'sender.org');

describe('SPF', () => {
  const RULES = rulesFor({
    PASS: 'check_for_spf_pass()',
    FAIL: 'check_for_spf_fail()',
    HELO: 'check_for_spf_helo_pass()',
  });
  const recorded = (result) => `Received-SPF: ${result} (mx: identity=helo) client-ip=203.0.113.5\n`;

  test('checks the sender and the HELO', async () => {
    const { hits } = siteWith(RULES, `${SPF_PASS}\nout.sender.org TXT v=spf1 a -all\nout.sender.org A 203.0.113.5`);
    expect(await hits(MAIL)).toEqual(['HELO', 'PASS']);
    expect(await hits(mailFrom({ ips: ['203.0.113.6'] }))).toEqual(['FAIL']);
  });

  test("takes the site's own result, with or without network, and never the sender's", async () => {
    const { hits } = siteWith(RULES, SPF_FAIL);
    expect(await hits(mailFrom({ top: recorded('Pass') }), { network: false })).toEqual(['PASS']);
    expect(await hits(mailFrom({ header: recorded('Pass') }))).toEqual(['FAIL']);
  });

  test.each([
    ['', 'FAIL'],
    ['use_newest_received_spf_header 1', 'PASS'],
    ['ignore_received_spf_header 1', undefined],
  ])('chooses among recorded results under "%s"', async (line, hit) => {
    const [first] = await siteWith(RULES + line).hits(mailFrom({ top: recorded('pass') + recorded('fail') }));
    expect(first).toBe(hit);
  });

  test('gives up at spf_timeout', async () => {
    const rules = `${RULES}${rulesFor({ LATE: 'check_for_spf_temperror()' })}spf_timeout 0.1\nrbl_timeout 600 600`;
    expect(await siteWith(rules, '* SILENT').hits(MAIL)).toEqual(['LATE']);
  });

  test('does not believe a Return-Path written after a trusted relay, unless told to', async () => {
    const relayed = mailFrom({ ips: ['10.0.0.1', '203.0.113.5'] });
    expect(await siteWith(RULES, SPF_PASS).hits(relayed)).toEqual([]);
    expect(await siteWith(RULES, SPF_PASS).hits(relayed, { envelope: { sender: 'bob@sender.org' } })).toEqual(['PASS']);
    expect(await siteWith(`${RULES}always_trust_envelope_sender 1`, SPF_PASS).hits(relayed)).toEqual(['PASS']);
  });
});

describe('DKIM', () => {
  const RULES = rulesFor({
    SIGNED: 'check_dkim_signed()',
    VALID: 'check_dkim_valid()',
    AUTHOR: 'check_dkim_valid_author_sig()',
    ADSP: "check_dkim_adsp('D')",
  });
  const SITE = `${RULES}adsp_override sender.org\n`;

  test.each([
    ["the author's signature", async () => SIGNED, ['AUTHOR', 'SIGNED', 'VALID']],
    ['CRLF line ends', async () => SIGNED.replaceAll('\n', '\r\n'), ['AUTHOR', 'SIGNED', 'VALID']],
    ["another's signature", () => signer.sign(MAIL, 'mailer.org'), ['ADSP', 'SIGNED', 'VALID']],
    ['a changed body', async () => `${SIGNED}More\n`, ['ADSP', 'SIGNED']],
    [
      'a signature that leaves out From',
      () => signer.sign(MAIL, 'sender.org', { headerList: 'to:subject' }),
      ['ADSP', 'SIGNED'],
    ],
    ['an impossible date', async () => SIGNED.replace(/ t=\d+/, ' t=99999999999999999'), ['ADSP']],
  ])('judges %s', async (_name, mail, expected) =>
    expect(await siteWith(SITE, KEYS).hits(await mail())).toEqual(expected),
  );

  test('lets no short key vouch for a domain', async () => {
    expect(await siteWith(`${SITE}dkim_minimum_key_bits 2048`, KEYS).hits(SIGNED)).toEqual(['SIGNED', 'VALID']);
  });

  test('holds nothing against mail whose key does not come', async () => {
    const rules = `${SITE}${rulesFor({ REJECT: 'check_dmarc_reject()' })}dkim_timeout 0.1`;
    expect(await siteWith(rules, `${DMARC}\n${SPF_FAIL}\n*._domainkey.sender.org SILENT`).hits(SIGNED)).toEqual([]);
  });

  test('holds nothing against a message of which only the start is at hand', async () => {
    const { hits } = siteWith(
      `${SITE}${rulesFor({ REJECT: 'check_dmarc_reject()' })}`,
      `${DMARC}\n${SPF_FAIL}\n${KEYS}`,
    );
    expect(await hits(SIGNED.slice(0, -3))).toEqual(['ADSP', 'REJECT', 'SIGNED']);
    expect(await hits(SIGNED.slice(0, -3), { envelope: { truncated: true } })).toEqual([]);
  });

  test('prints nothing when l= is longer than the body', async () => {
    const log = vi.spyOn(console, 'log');
    expect(await siteWith(RULES, KEYS).hits(SIGNED.replace(' d=', ' l=9999; d='))).toContain('SIGNED');
    expect(log).not.toHaveBeenCalled();
  });

  test('verifies an ARC chain', async () => {
    const seal = {
      signingDomain: 'mailer.org',
      selector: 's',
      privateKey: signer.privateKey,
      authResults: 'mailer.org; spf=pass',
      cv: 'none',
    };
    const sealed = (await sealMessage(MAIL, seal)).toString().replaceAll('\r', '') + MAIL;
    const { hits } = siteWith(rulesFor({ SEALED: 'check_arc_signed()', INTACT: 'check_arc_valid()' }), KEYS);
    expect([await hits(sealed), await hits(`${sealed}More\n`)]).toEqual([['INTACT', 'SEALED'], ['SEALED']]);
  });
});

describe('welcome lists', () => {
  const RULES = rulesFor({
    SPF: 'check_for_spf_welcomelist_from()',
    DEF_SPF: 'check_for_def_spf_whitelist_from()',
    DKIM: 'check_for_dkim_whitelist_from()',
    DEF_DKIM: 'check_for_def_dkim_welcomelist_from()',
  });

  test.each([
    ['welcomelist_auth *@sender.org', ['DKIM', 'SPF']],
    ['def_whitelist_auth bob@sender.org', ['DEF_DKIM', 'DEF_SPF']],
    ['def_whitelist_auth bob@sender.org\nunwhitelist_auth bob@sender.org', []],
    ['whitelist_from_spf *@sender.org\ndef_welcomelist_from_dkim *@sender.org', ['DEF_DKIM', 'SPF']],
    ['def_whitelist_from_spf *@sender.org\nunwelcomelist_from_spf *@sender.org', []],
    ['whitelist_from_dkim *@* *.sender.org', []],
    [
      'whitelist_from_dkim *@* mailer.org\nwhitelist_from_dkim *@* sender.org\nunwhitelist_from_dkim *@* mailer.org',
      ['DKIM'],
    ],
    ['whitelist_from_dkim *@* sender.org\nunwhitelist_from_dkim *@* sender.org', []],
  ])('%j gives %j, and nothing to a forgery', async (lines, expected) => {
    const { hits } = siteWith(RULES + lines, `${KEYS}\n${SPF_PASS}`);
    expect(await hits(SIGNED)).toEqual(expected);
    expect(await hits(`${SIGNED.replace('203.0.113.5', '203.0.113.6')}More\n`)).toEqual([]);
  });
});

describe("the author's authenticity", () => {
  const results = (text) => `Authentication-Results: mx.example.org; ${text}\n`;
  const PASSED = results('dkim=pass header.d=sender.org');
  const offline = async (mail, lines = '') =>
    authorAuthenticity(await siteWith(`dns_available no\n${lines}`).scan(mail));

  test.each([
    ['dmarc=pass (p=none) header.from=sender.org', 'pass'],
    ['dkim=fail header.d=sender.org; DKIM=Pass header.i=@mail.sender.org', 'pass'],
    ['spf=pass smtp.mailfrom=bounce@sender.org', 'pass'],
    ['dkim=pass header.d=mail.sender.org; dmarc=fail header.from=sender.org', 'fail'],
    ['spf=fail smtp.mailfrom=sender.org', 'fail'],
    ['dkim=pass header.d=mailer.org; spf=pass smtp.mailfrom=x@mailer.org', 'unknown'],
    ['dmarc=pass header.from=other.org', 'unknown'],
    ['spf=none smtp.mailfrom="x; dkim=pass header.d=sender.org y"@other.org', 'unknown'],
    ['spf=none (a (b); dkim=pass header.d=sender.org ) smtp.mailfrom=other.org', 'unknown'],
  ])('by a trusted "%s" is %s', async (text, expected) =>
    expect(await offline(mailFrom({ top: results(text) }))).toBe(expected),
  );

  test.each([
    ['below the Received field of its arrival', mailFrom({ header: PASSED })],
    ['in mail that no relay stamped', mailFrom({ ips: [], top: PASSED })],
    ['in mail handed over on this host', mailFrom({ ips: ['127.0.0.1'], header: PASSED })],
    ['for one of two authors', mailFrom({ top: PASSED, header: 'From: boss@bank.org\n' })],
  ])('is not shown by a result %s', async (_name, mail) =>
    expect(await offline(mail, 'authres_networks all')).toBe('unknown'),
  );

  test('follows the authres_ settings', async () => {
    const [own, below] = [mailFrom({ top: PASSED }), mailFrom({ header: PASSED })];
    expect(await offline(below, 'authres_networks all\nauthres_trusted_authserv mx.example.org')).toBe('pass');
    expect(await offline(own, 'authres_trusted_authserv other.example.org')).toBe('unknown');
    expect(await offline(own, 'authres_ignored_authserv mx.example.org')).toBe('unknown');
  });

  test('is open to rules', async () => {
    const rules = rulesFor({
      GENUINE: "check_author_auth('pass')",
      DKIM: "check_authres_result('dkim', 'pass')",
      NO_SPF: "check_authres_result('spf', 'missing')",
    });
    expect(await siteWith(rules).hits(mailFrom({ top: PASSED }), { network: false })).toEqual([
      'DKIM',
      'GENUINE',
      'NO_SPF',
    ]);
  });

  test.each([
    ['SPF', SPF_PASS, async () => MAIL, 'pass'],
    ["a subdomain's signature", `${SPF_FAIL}\n${DMARC}`, () => signer.sign(MAIL, 'mail.sender.org'), 'pass'],
    ['the same under strict alignment', `${DMARC}; adkim=s`, () => signer.sign(MAIL, 'mail.sender.org'), 'fail'],
    ['a forged result', SPF_FAIL, async () => mailFrom({ header: PASSED }), 'fail'],
    [
      "a stranger's SPF",
      `${DMARC}\nother.org TXT v=spf1 +all`,
      async () => mailFrom({ sender: 'x@other.org', from: 'bob@sender.org' }),
      'fail',
    ],
    ['a domain that publishes nothing', '', async () => MAIL, 'unknown'],
    ['failing DNS', `${DMARC}\nsender.org SERVFAIL`, async () => MAIL, 'unknown'],
    [
      'text added after l=',
      '',
      async () => `${await signer.sign(MAIL, 'sender.org', { maxBodyLength: 7 })}More\n`,
      'unknown',
    ],
  ])('by live checks of %s', async (_name, zone, mail, expected) => {
    expect(await authorAuthenticity(await siteWith('', `${KEYS}\n${zone}`).scan(await mail()))).toBe(expected);
  });
});

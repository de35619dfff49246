// One DNS mock serves both engines, with the stock rules and some of each kind that those lack.

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Config } from '../../core/config/config.ts';
import { parseConfig } from '../../core/directives/parser.ts';
import { Message } from '../../core/message/message.ts';
import { ruleFlags } from '../../core/rules/definition.ts';
import { Scan } from '../../core/scan/scan.ts';
import { score } from '../../core/score.ts';
import { networkOptions } from '../../main/dns/scan-options.ts';
import { startDnsMock } from '../support/dns-mock.ts';
import { mailFrom, newSigner } from '../support/network-mail.ts';
import { runSpamAssassin } from '../support/spamassassin-filter.ts';

const STOCK = '/usr/share/spamassassin';
const signer = newSigner();
const hash = (algorithm, text) => createHash(algorithm).update(text).digest('hex');
const COIN = '1BoatSLRHtKNngkdXEeobR76b53LETtpyT';

const DMARC_OUTCOMES = ['pass', 'reject', 'quarantine', 'none', 'missing'];

const OWN_RULES = [
  ['header', 'NOT_FIRST', "check_rbl('a-notfirsthop', 'ips.lists.org.')"],
  ['header', 'UNTRUSTED', "check_rbl('b-untrusted', 'ips.lists.org.')"],
  ['header', 'FIRST_TRUSTED', "check_rbl('c-firsttrusted', 'ips.lists.org.')"],
  ['header', 'LAST_EXTERNAL', "check_rbl('d-lastexternal', 'ips.lists.org.')"],
  ['header', 'ANY_HOP', "check_rbl('e', 'ips.lists.org.')"],
  ['header', 'MASK', "check_rbl_sub('e', '4')"],
  ['header', 'ENVFROM', "check_rbl_envfrom('f', 'names.lists.org.')"],
  ['header', 'FROM_HOST', "check_rbl_from_host('g', 'names.lists.org.')"],
  ['header', 'FROM_DOMAIN', "check_rbl_from_domain('h', 'names.lists.org.')"],
  ['header', 'HEADERS', "check_rbl_headers('i', 'names.lists.org.', '127.0.0.2')"],
  ['header', 'NS_FROM', "check_rbl_ns_from('j', 'names.lists.org.')"],
  ['header', 'RCVD', "check_rbl_rcvd('k', 'names.lists.org.')"],
  ['body', 'NS_DOMAIN', "check_uridnsbl('N_NS_DOMAIN')"],
  ['body', 'NS_HOST', "check_uridnsbl('N_NS_HOST')"],
  ['body', 'URI_TXT', "check_uridnsbl('N_URI_TXT')"],
  ...DMARC_OUTCOMES.map((word) => ['header', `DMARC_${word.toUpperCase()}`, `check_dmarc_${word}()`]),
  ['header', 'HASH_EMAIL', "check_hashbl_emails('hash.lists.org')"],
  ['header', 'HASH_URI', "check_hashbl_uris('hash.lists.org', 'md5')"],
  ['header', 'HASH_TAG', "check_hashbl_tag('names.lists.org', 'raw', 'AUTHORDOMAIN')"],
  ['body', 'HASH_PART', "check_hashbl_attachments('hash.lists.org', 'sha1')"],
];

const SETTINGS = `
trusted_networks 192.0.2.0/24
internal_networks 192.0.2.1
urinsrhsbl N_NS_DOMAIN names.lists.org. A
urifullnsrhssub N_NS_HOST names.lists.org. A 127.0.0.2-127.0.0.3
urirhsbl N_URI_TXT names.lists.org. TXT
askdns N_ASK_HEADER _HEADER(Reply-To:addr:domain)_.names.lists.org A 0x2
askdns N_ASK_CODE _AUTHORDOMAIN_ MX [NXDOMAIN]
askdns N_ASK_TEXT _LASTEXTERNALREVIP_.ips.lists.org TXT "dial up"
welcomelist_auth *@friend.org
welcomelist_from_dkim *@client.org mailer.org
def_welcomelist_from_spf *@friend.org
${OWN_RULES.map(([kind, name, call]) => `${kind} N_${name} eval:${call}\ntflags N_${name} net`).join('\n')}
${DMARC_OUTCOMES.map((word) => `priority N_DMARC_${word.toUpperCase()} 500`).join('\n')}
report_safe 0
fold_headers 0
add_header all Hits _TESTS_
`;

const ZONE = `
${['sender', 'friend', 'client', 'strict', 'loose', 'soft', 'broken', 'listed', 'signs'].map((name) => `${name}.org MX mx.${name}.org`).join('\n')}
10.113.0.203.zen.spamhaus.org A 127.0.0.2
10.113.0.203.zen.spamhaus.org A 127.0.0.4
10.113.0.203.zen.spamhaus.org A 127.0.0.11
10.113.0.203.bl.spamcop.net TXT Blocked by spamcop
5.2.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.8.b.d.0.1.0.0.2.zen.spamhaus.org A 127.0.0.3
11.113.0.203.list.dnswl.org A 127.0.5.3
11.113.0.203.wl.mailspike.net A 127.0.0.19
12.113.0.203.ips.lists.org A 127.0.0.6
12.113.0.203.ips.lists.org TXT dial up
2.2.0.192.ips.lists.org A 127.0.0.2
13.113.0.203.zen.spamhaus.org A 127.255.255.254
13.113.0.203.list.dnswl.org A 127.0.0.255
listed.org.names.lists.org A 127.0.0.2
listed.org.names.lists.org TXT bad
listed.org NS ns.listed.org
ns.listed.org.names.lists.org A 127.0.0.3
listed.org.multi.uribl.com A 127.0.0.6
listed.org.multi.surbl.org A 127.0.0.72
www.listed.org.dbl.spamhaus.org A 127.0.1.2
listed.org.fresh.fmb.la A 127.2.0.2
ns.listed.org A 203.0.113.10
www.listed.org A 203.0.113.10
10.113.0.203.multi.uribl.com A 127.0.0.8
refused.org.multi.uribl.com A 127.0.0.1
${COIN.toLowerCase()}.bl.btcblack.it A 127.0.0.2
${hash('sha1', 'crook@mailbox.org')}.hash.lists.org A 127.0.0.2
${hash('md5', 'http://files.org/x')}.hash.lists.org A 127.0.0.2
${hash('sha1', 'MZ')}.hash.lists.org A 127.0.0.2
friend.org TXT v=spf1 include:_spf.friend.org -all
_spf.friend.org TXT v=spf1 mx:friend.org ip6:2001:db8::/32 -all
mx.friend.org A 203.0.113.5
strict.org TXT v=spf1 -all
soft.org TXT v=spf1 ~all
loose.org TXT v=spf1 ?all
broken.org TXT v=spf1 nonsense
_dmarc.friend.org TXT v=DMARC1; p=reject
_dmarc.strict.org TXT v=DMARC1; p=reject; adkim=s
_dmarc.soft.org TXT v=DMARC1; p=quarantine
_dmarc.loose.org TXT v=DMARC1; p=none
_adsp._domainkey.signs.org TXT dkim=all
friend.org.lookup.dkimwl.org A 127.0.1.5
${['friend.org', 'mailer.org', 'mail.strict.org', 'mail.soft.org'].map(signer.record).join('\n')}
`;

const html = (body) => mailFrom({ header: 'Content-Type: text/html\n', body });
const forged = mailFrom({ sender: 'bob@friend.org', ips: ['203.0.113.6'] });
const SPF_PASS = 'Received-SPF: pass (mx: designates) identity=mailfrom; client-ip=203.0.113.5\n';

/** Each with a rule that it must hit, so that two engines that both ask nothing do not pass. */
const CASES = [
  ['a listed client', 'RCVD_IN_XBL', mailFrom({ ips: ['203.0.113.10'] })],
  ['a listed earlier hop', 'RCVD_IN_SBL', mailFrom({ ips: ['203.0.113.5', '203.0.113.10'] })],
  ['a listed IPv6 client', 'RCVD_IN_SBL_CSS', mailFrom({ ips: ['IPv6:2001:db8::25'] })],
  ['a listed webmail user', 'RCVD_IN_SBL', mailFrom({ header: 'X-Originating-IP: [203.0.113.10]\n' })],
  ['a welcome client', 'RCVD_IN_DNSWL_HI', mailFrom({ ips: ['192.0.2.1', '203.0.113.11'] })],
  ['the only hop', 'N_NOT_FIRST', mailFrom({ ips: ['203.0.113.12'] })],
  ['the first hop', 'N_UNTRUSTED', mailFrom({ ips: ['203.0.113.5', '203.0.113.12'] })],
  ['a middle hop', 'N_MASK', mailFrom({ ips: ['203.0.113.5', '203.0.113.12', '10.0.0.1', '203.0.113.6'] })],
  ['behind a trusted forwarder', 'N_FIRST_TRUSTED', mailFrom({ ips: ['192.0.2.2', '203.0.113.12'] })],
  ['behind a private hop', 'N_LAST_EXTERNAL', mailFrom({ ips: ['10.0.0.1', '203.0.113.12'] })],
  ['a listed sender', 'N_NS_FROM', mailFrom({ sender: 'bob@listed.org', helo: 'listed.org' })],
  ['a sender under a listed domain', 'N_FROM_DOMAIN', mailFrom({ from: 'bob@a.listed.org' })],
  ['a listed Reply-To', 'N_ASK_HEADER', mailFrom({ header: 'Reply-To: <bob@listed.org>\n' })],
  ['a sender that does not exist', 'NO_DNS_FOR_FROM', mailFrom({ sender: 'bob@nowhere.org' })],
  ['a listed link', 'URIBL_SBL_A', html('<a href="http://www.listed.org/x">here</a>')],
  ['a listed name in text', 'URIBL_BLACK', mailFrom({ body: 'See www.listed.org today' })],
  ['a link to a listed address', 'URIBL_RED', mailFrom({ body: 'http://203.0.113.10/' })],
  ['a mail address at a listed domain', 'SPF_NONE', mailFrom({ body: 'Write to bob@listed.org' })],
  ['hashed strings', 'N_HASH_EMAIL', mailFrom({ body: `Pay ${COIN}, tell Crook+x@mailbox.org at http://files.org/x` })],
  [
    'a hashed attachment',
    'N_HASH_PART',
    mailFrom({
      header: 'Content-Type: multipart/mixed; boundary=b\n',
      body: '--b\nContent-Type: application/zip\nContent-Transfer-Encoding: base64\n\nTVo=\n--b--',
    }),
  ],
  ['SPF pass', 'USER_IN_SPF_WELCOMELIST', mailFrom({ sender: 'bob@friend.org', helo: 'friend.org' })],
  ['SPF fail', 'N_DMARC_REJECT', forged],
  ['SPF softfail', 'N_DMARC_QUARANTINE', mailFrom({ sender: 'bob@soft.org', helo: 'strict.org' })],
  ['SPF neutral', 'N_DMARC_NONE', mailFrom({ sender: 'bob@loose.org', helo: 'soft.org' })],
  ['a broken SPF record', 'T_SPF_PERMERROR', mailFrom({ sender: 'bob@broken.org', helo: '[203.0.113.5]' })],
  [
    'SPF behind an internal relay',
    'SPF_HELO_NONE',
    mailFrom({ sender: 'bob@friend.org', ips: ['192.0.2.1', '203.0.113.5'], from: 'bob@sender.org' }),
  ],
  ["the site's Received-SPF", 'SPF_PASS', mailFrom({ top: SPF_PASS })],
  [
    "the site's Authentication-Results",
    'SPF_PASS',
    mailFrom({ top: 'Authentication-Results: mx.example.org; spf=pass smtp.mailfrom=sender.org\n' }),
  ],
  ["the sender's Received-SPF", 'SPF_FAIL', mailFrom({ sender: 'bob@strict.org', header: SPF_PASS })],
  ["the author's signature", 'USER_IN_DKIM_WELCOMELIST', await signer.sign(forged, 'friend.org')],
  ['a broken signature', 'DKIM_SIGNED', `${await signer.sign(forged, 'friend.org')}More\n`],
  ['a signature with no key', 'DKIM_SIGNED', await signer.sign(mailFrom(), 'sender.org')],
  [
    "a mailer's signature",
    'DKIM_VALID_EF',
    await signer.sign(mailFrom({ sender: 'x@mailer.org', from: 'bob@client.org' }), 'mailer.org'),
  ],
  [
    "a mailer's signature, from its subdomain",
    'DKIM_VALID',
    await signer.sign(mailFrom({ sender: 'x@a.mailer.org' }), 'mailer.org'),
  ],
  ['loose alignment', 'N_DMARC_PASS', await signer.sign(mailFrom({ sender: 'bob@soft.org' }), 'mail.soft.org')],
  ['strict alignment', 'N_DMARC_REJECT', await signer.sign(mailFrom({ sender: 'bob@strict.org' }), 'mail.strict.org')],
  ['a domain that signs all', 'DKIM_ADSP_ALL', mailFrom({ sender: 'bob@signs.org' })],
  ['an adsp_override', 'DKIM_ADSP_CUSTOM_MED', mailFrom({ from: 'bob@gmail.com' })],
  ['refusals', 'URIBL_BLOCKED', mailFrom({ ips: ['203.0.113.13'], body: 'http://refused.org/' })],
];

/** SpamAssassin 4.0.1 makes the first queries of these rules, and then never hits them. Sluice follows the manual. */
const NEVER_IN_PEER = ['NO_DNS_FOR_FROM', 'URIBL_SBL', 'N_NS_FROM'];

const dns = await startDnsMock(ZONE);
const ours = [];
let theirs = [];

beforeAll(async () => {
  // SpamAssassin would keep the blocks of dns_block_rule in the real home folder.
  const stock = readdirSync(STOCK)
    .filter((name) => name.endsWith('.cf'))
    .map((name) => readFileSync(join(STOCK, name), 'utf8'));
  const rules = `${stock.join('\n').replace(/^\s*dns_block_rule.*/gm, '')}\ndns_server ${dns.address}\n${SETTINGS}`;
  const plugins =
    'DNSEval URIDNSBL AskDNS SPF DKIM DMARC HashBL WLBLEval FreeMail MIMEHeader ReplaceTags BodyEval HeaderEval MIMEEval HTMLEval RelayEval URIEval';
  // Perl modules that make a resolver of their own take it from these variables.
  const env = { RES_NAMESERVERS: '127.0.0.1', RES_OPTIONS: `port:${dns.address.split(':')[1]}` };
  const output = await runSpamAssassin(
    CASES.map(([, , mail]) => mail),
    { rules, plugins, env, flags: [] },
  );

  const config = new Config();
  parseConfig(config, [{ file: 'rules.cf', text: rules }], 'admin');
  const networkHits = (names) =>
    names.filter((name) => name.startsWith('N_') || config.get(ruleFlags).get(name)?.has('net')).sort();
  theirs = [...output.matchAll(/^X-Spam-Hits: (.*)$/gm)].map((match) => networkHits(match[1].split(',')));
  for (const [, , mail] of CASES) {
    const { hits } = await score(
      new Scan(new Message(Buffer.from(mail)), config, await networkOptions(config, () => {})),
    );
    ours.push(networkHits(hits.map(({ name }) => name)));
  }
});

afterAll(() => dns.stop());

test.each(CASES.map(([name, rule], index) => [name, rule, index]))(
  '%s hits %s, and the same others',
  (_name, rule, index) => {
    expect(ours[index].filter((name) => !NEVER_IN_PEER.includes(name))).toEqual(theirs[index]);
    expect(ours[index]).toContain(rule);
  },
);

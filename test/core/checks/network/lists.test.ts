import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { shrunkTimeout } from '../../../../core/checks/network/lookups.ts';
import { expandTags } from '../../../../core/markup/tags.ts';
import { score } from '../../../../core/score.ts';
import { dnsServers } from '../../../../core/settings/dns.ts';
import { mailFrom } from '../../../support/network-mail.ts';
import { withDnsMock } from '../../../support/network-site.ts';
import { problemsOf, scanOf } from '../../../support/scan-of.ts';

const siteWith = withDnsMock();
const MAIL = mailFrom({ body: 'See http://www.shop.org/' });
const RBL = "header LISTED eval:check_rbl('a', 'bl.org.')";
const LISTING = '5.113.0.203.bl.org A 127.0.0.2';
const uriRule = (name, line) => `${line.replace(' ', ` ${name} `)}\nbody ${name} eval:check_uridnsbl('${name}')`;

describe('lists of relays', () => {
  test.each([
    ['a', [1, 2, 3]],
    ['a-notfirsthop', [1, 2]],
    ['a-firsttrusted', [1]],
    ['a-lastexternal', [1]],
    ['a-untrusted', [2, 3]],
  ])('the set %s asks about hops %j', async (set, hops) => {
    const { dns, hits } = siteWith(`header R eval:check_rbl('${set}', 'bl.org.')`);
    await hits(
      mailFrom({ ips: ['10.0.0.1', '203.0.113.1', '203.0.113.2', '192.168.0.1', '203.0.113.2', '203.0.113.3'] }),
    );
    expect(dns.queries.sort()).toEqual(hops.map((hop) => `A ${hop}.113.0.203.bl.org`));
  });

  test('sub-tests take an address, a mask or a pattern, and may come before their set', async () => {
    const subs = Object.entries({ EXACT: '127.0.0.6', OTHER: '127.0.0.2', MASK: '4', BIT: '8', PATTERN: '\\.6$' });
    const rules = subs.map(([name, sub]) => `header ${name} eval:check_rbl_sub('a', '${sub}')\n`).join('');
    expect(await siteWith(rules + RBL, '5.113.0.203.bl.org A 127.0.0.6').hits(MAIL)).toEqual([
      'EXACT',
      'LISTED',
      'MASK',
      'PATTERN',
    ]);
  });

  test('the report says what was listed', async () => {
    const site = siteWith(
      `${RBL}\nheader WHY eval:check_rbl_txt('b', 'bl.org.')`,
      `${LISTING}\n5.113.0.203.bl.org TXT Sent spam`,
    );
    const scan = await site.scan(MAIL);
    const verdict = await score(scan);
    expect(verdict.hits.flatMap(({ details }) => details).sort()).toEqual([
      '203.0.113.5 listed in bl.org',
      'Sent spam',
    ]);
    expect(expandTags('_RBL_', scan, verdict)).toBe(
      '<dns:5.113.0.203.bl.org> [127.0.0.2]\n<dns:5.113.0.203.bl.org?type=TXT> [Sent spam]',
    );
  });

  test.each([
    'skip_rbl_checks 1',
    'dns_available no',
    'score LISTED 0',
    'trusted_networks 203.0.113.5',
    'dns_query_restriction deny bl.org',
    'dns_query_restriction deny *\ndns_query_restriction allow other.org',
  ])('nothing is asked under %j', async (line) => {
    const { dns, hits } = siteWith(`${RBL}\n${line}`, LISTING);
    expect([await hits(MAIL), dns.queries]).toEqual([[], []]);
  });

  test.each([
    'dns_query_restriction deny org\ndns_query_restriction allow bl.org',
    'dns_query_restriction deny bl.org\nclear_dns_query_restriction',
  ])('the list is asked under %j', async (line) => {
    expect(await siteWith(`${RBL}\n${line}`, LISTING).hits(MAIL)).toEqual(['LISTED']);
  });
});

describe('lists of URIs', () => {
  const ZONE = 'shop.org NS ns.host.org\nns.host.org A 203.0.113.8\nwww.shop.org A 203.0.113.9';

  test.each([
    ['urirhsbl bl.org. A', '', 'shop.org'],
    ['urirhssub bl.org. A 127.0.0.0/255.255.255.0', 'notrim', 'www.shop.org'],
    ['uridnsbl bl.org. A', '', '8.113.0.203'],
    ['uridnssub bl.org. A 0x2', 'a', '9.113.0.203'],
    ['urinsrhsbl bl.org. A', '', 'host.org'],
    ['urifullnsrhssub bl.org. A 127.0.0.2-127.0.0.3', '', 'ns.host.org'],
  ])('%s with tflags "%s" asks about %s', async (line, flags, item) => {
    const { hits } = siteWith(`${uriRule('U', line)}\ntflags U net ${flags}`, `${ZONE}\n${item}.bl.org A 127.0.0.2`);
    expect(await hits(MAIL)).toEqual(['U']);
  });

  test.each([
    ['', 2],
    ['skip_uribl_checks 1', 0],
    ['uridnsbl_max_domains 1', 1],
    ['uridnsbl_skip_mailto 0', 3],
    ['uridnsbl_skip_domain shop.org', 1],
    ['uridnsbl_skip_domain shop.org\nclear_uridnsbl_skip_domain', 2],
    ['tflags U ips_only', 1],
    ['tflags U domains_only', 1],
  ])('under %j, %d are asked about', async (line, count) => {
    const { dns, hits } = siteWith(`${uriRule('U', 'urirhsbl bl.org. A')}\n${line}`);
    await hits(mailFrom({ body: 'http://www.shop.org/ http://203.0.113.9/ http://10.0.0.1/ mailto:a@mail.org' }));
    expect(dns.queries).toHaveLength(count);
  });
});

describe('askdns and hashed lists', () => {
  test('askdns asks for each value of a tag, captured ones too, and for none of a tag without one', async () => {
    const rules =
      'body __ID /id (?<ID>\\w+)/\ntflags __ID multiple\naskdns A _ID_._AUTHORDOMAIN_.bl.org TXT /^bad/\naskdns B _DKIMDOMAIN_.bl.org';
    const { dns, hits } = siteWith(rules, 'two.sender.org.bl.org TXT bad one');
    expect(await hits(mailFrom({ body: 'id one, id two' }))).toEqual(['A']);
    expect(dns.queries.filter((query) => !query.includes('invalid')).sort()).toEqual([
      'TXT one.sender.org.bl.org',
      'TXT two.sender.org.bl.org',
    ]);
  });

  test('askdns filters by text and by status', async () => {
    const rules =
      'askdns TEXT sender.org TXT,MX "hi"\naskdns PART sender.org TXT "h"\naskdns GONE _LASTEXTERNALHELO_ A [NXDomain,2]';
    expect(await siteWith(rules, 'sender.org TXT hi').hits(MAIL)).toEqual(['GONE', 'TEXT']);
  });

  test('addresses are made plain before they are hashed, and ignored ones are not asked about', async () => {
    const rules =
      "header H eval:check_hashbl_emails('bl.org', 'md5/notag/nodot', 'body')\nhashbl_email_domain_alias mail.org alias.org\nhashbl_ignore me@mail.org";
    const name = `${createHash('md5').update('crook@mail.org').digest('hex')}.bl.org`;
    const { dns, hits } = siteWith(rules, `${name} A 127.0.0.2`);
    expect(await hits(mailFrom({ body: 'Cr.ook+1@alias.org me@mail.org postmaster@mail.org' }))).toEqual(['H']);
    expect(dns.queries).toEqual([`A ${name}`, 'A invalid.bl.org']);
  });

  test('SHA-256 is asked for in base 32', async () => {
    const { dns, hits } = siteWith("body H eval:check_hashbl_bodyre('bl.org', 'sha256', '<(\\w+)>')");
    await hits(mailFrom({ body: '<abc>' }));
    expect(dns.queries).toEqual(['A xj4bnp4pahh6uqkbidpf3lrceoyagyndsylxvhfucd7wd4qacwwq.bl.org']);
  });
});

const EMAILS = "header R eval:check_hashbl_emails('bl.org', 'raw/host', 'body'";

test.each([
  [`${RBL}\nnum_check_received 1`, ['5.113.0.203']],
  ["header R eval:check_rbl_headers('a', 'bl.org.')", ['sender.org']],
  ["header R eval:check_rbl_headers('a', 'bl.org.')\nrbl_headers X-Client", ['9.113.0.203']],
  [`${EMAILS})`, ['one.org', 'two.org']],
  [`${EMAILS}, '', 'freemail')\nhashbl_acl_freemail one.org two.org !one.org`, ['two.org']],
  [`${EMAILS})\nhashbl_email_welcomelist ^a@`, ['two.org']],
  [`${EMAILS})\nhashbl_email_regex \\w+@one\\.org`, ['one.org']],
  ["header R eval:check_hashbl_tag('bl.org', 'raw/ipv4/revip', 'LASTEXTERNALIP')", ['5.113.0.203']],
])('%j asks about %j', async (lines, items) => {
  const { dns, hits } = siteWith(lines);
  await hits(
    mailFrom({ ips: ['203.0.113.5', '203.0.113.6'], header: 'X-Client: [203.0.113.9]\n', body: 'a@one.org b@two.org' }),
  );
  expect(dns.queries.sort()).toEqual(items.map((item) => `A ${item}.bl.org`));
});

test('dns_server takes each form of address, and clear_dns_servers forgets those before it', () => {
  const { config } = scanOf(
    '',
    'dns_server 192.0.2.9\nclear_dns_servers\ndns_server 192.0.2.1 [::1]:5353\ndns_server ::1',
  );
  expect(config.get(dnsServers)).toEqual(['192.0.2.1:53', '[::1]:5353', '[::1]:53']);
});

describe('answers that are no listing', () => {
  const SUBS = `${RBL}\nheader MASK eval:check_rbl_sub('a', '2')\nheader LOOSE eval:check_rbl_sub('a', '^127\\.')`;

  test.each(['127.255.255.254', '127.255.255.255', '127.0.0.255'])(
    '%s hits only a rule that looks for it, and the user is told once',
    async (code) => {
      const { hits, notices } = siteWith(
        `${SUBS}\nheader BLOCKED eval:check_rbl_sub('a', '\\.25[45]$(?<!0\\.254)')`,
        `*.bl.org A ${code}`,
      );
      expect(await hits(MAIL)).toEqual(['BLOCKED']);
      await hits(mailFrom({ ips: ['203.0.113.6'] }));
      expect(notices).toEqual([expect.stringMatching(/^bl\.org refuses/)]);
    },
  );

  test('127.0.0.1 from a URI list hits only the rule for that bit, which can stop the queries', async () => {
    const rules = [
      uriRule('ANY', 'urirhsbl bl.org. A'),
      uriRule('BLOCKED', 'urirhssub bl.org. A 1'),
      'dns_block_rule BLOCKED bl.org',
    ];
    const { dns, hits } = siteWith(rules.join('\n'), '*.bl.org A 127.0.0.1');
    expect(await hits(MAIL)).toEqual(['BLOCKED']);
    expect(await hits(mailFrom({ body: 'http://other.org/' }))).toEqual([]);
    expect(dns.queries).toEqual(['A shop.org.bl.org']);
  });

  test.each(['127.0.0.2', '198.51.100.80'])(
    'a resolver that answers %s for every name is noticed and ignored',
    async (address) => {
      const { hits, notices } = siteWith(
        `${SUBS}\n${uriRule('U', 'urirhsbl bl.org. A')}\naskdns ASK _AUTHORDOMAIN_.bl.org`,
        `* A ${address}`,
      );
      expect(await hits(MAIL)).toEqual([]);
      expect(notices).toEqual([expect.stringMatching(/^bl\.org .* ignored/)]);
    },
  );
});

describe('waiting', () => {
  test('the timeout shrinks as answers come', () => {
    const waits = [1, 0.9, 0.5, 0.2, 0].map((left) => shrunkTimeout({ longest: 15, shortest: 3 }, left).toFixed(1));
    expect(waits).toEqual(['15.0', '14.9', '12.0', '7.3', '3.0']);
  });

  test('with dead DNS every query is sent, the scan ends, and local hits stand', async () => {
    const rules = `${RBL}\n${uriRule('U', 'urirhsbl bl.org. A')}\nheader GONE eval:check_dns_sender()\nbody LOCAL /See/\nrbl_timeout 0.5`;
    const { dns, hits } = siteWith(rules, '* SILENT');
    expect(await hits(MAIL)).toEqual(['LOCAL']);
    expect(new Set(dns.queries).size).toBe(4);
  });

  test("a zone's own timeout spares the others the wait", async () => {
    const rules = `${RBL}\nheader SLOW eval:check_rbl('b', 'slow.org.')\nrbl_timeout 600 600\nrbl_timeout 0.05 slow.org`;
    expect(await siteWith(rules, `${LISTING}\n*.slow.org SILENT`).hits(MAIL)).toEqual(['LISTED']);
  });

  test('dns_available test turns the checks off while the test domain does not resolve', async () => {
    const { dns, hits, notices } = siteWith(
      `${RBL}\ndns_available test: probe.org\ndns_test_interval 0`,
      `${LISTING}\nprobe.org SERVFAIL`,
    );
    expect([await hits(MAIL), notices.length]).toEqual([[], 1]);
    dns.reset(`${LISTING}\nprobe.org NS ns.probe.org`);
    expect(await hits(MAIL)).toEqual(['LISTED']);
  });
});

test.each([
  ['dns_server dns.example.org', 'an IP address'],
  ['dns_server 127.0.0.1:99999', 'at most 65535'],
  ['dns_available maybe', 'yes, no or test'],
  ['dns_options fast', 'rotate'],
  ['rbl_timeout soon', 'a time'],
  ['urirhssub U bl.org. A', 'NAME ZONE A|TXT SUBTEST'],
  ['urirhssub U bl.org. A x', 'a mask'],
  ['askdns A x.org LOC', 'one of ANY, A'],
  ["header R eval:check_rbl('a')", "the list's zone"],
  ['dns_local_ports_none', 'no effect'],
  ['use_pyzor 1', 'no effect'],
])('lint explains %j', (line, cause) => expect(problemsOf(line)).toEqual([expect.stringContaining(cause)]));

// What each directive does. Those of markup, relays, DNS and the learner are also tested beside their code.

import { expect, test } from 'vitest';
import { findDirective } from '../../../core/directives/table.ts';
import { markUp } from '../../../core/markup/markup.ts';
import { score } from '../../../core/score.ts';
import { header, hitsOf, html, multipart, received, text, verdictOf } from '../../support/hits.ts';
import { problemsOf, scanOf } from '../../support/scan-of.ts';

/** From the manual of SpamAssassin's language, less `if` and its kin, and the settings of Bayes, SQL and LDAP. */
const LANGUAGE = `add_header all_spam_to allow_user_rules always_trust_envelope_sender blacklist_from blacklist_to body
  clear_headers clear_internal_networks clear_msa_networks clear_report_template clear_trusted_networks
  clear_unsafe_report_template def_whitelist_auth def_whitelist_from_rcvd describe dns_available dns_options
  dns_test_interval envelope_sender_header fold_headers full header internal_networks loadplugin lock_method meta
  more_spam_to msa_networks normalize_charset ok_locales priority rawbody rbl_timeout redirector_pattern remove_header
  report report_charset report_contact report_hostname report_safe report_safe_copy_headers required_hits required_score
  rewrite_header score skip_rbl_checks test tflags time_limit trusted_networks tryplugin unblacklist_from unsafe_report
  unwhitelist_auth unwhitelist_from unwhitelist_from_rcvd uri util_rb_2tld util_rb_tld version_tag
  whitelist_allows_relays whitelist_auth whitelist_from whitelist_from_rcvd whitelist_to`.split(/\s+/);

test('no directive of the language is unknown', () => {
  expect(LANGUAGE.filter((name) => !findDirective(name))).toEqual([]);
});

test.each(['lock_method flock', 'time_limit 30', 'reuse A', 'ok_languages en', 'geodb_module GeoIP2'])(
  '%s is accepted, and lint says why it does nothing',
  (line) => expect(problemsOf(line)).toEqual([expect.stringMatching(/has no effect in Sluice\. \w/)]),
);

const BOB = header(received('out.example.net'), 'From: bob@example.net');
const WELCOME = 'header IT eval:check_from_in_whitelist()';
const FORGED = 'header IT eval:check_forged_in_whitelist()';
const HOSTS = "body IT eval:check_uri_host_listed('L')\nenlist_uri_host (L) a.org";
const TWO_HOPS = header(received('a.org'), received('b.org', '198.51.100.1'));
const relay = (side, ip) => `header IT X-Spam-Relays-${side} =~ /ip=${ip} /`;
const [NEAR, FAR] = ['203.0.113.5', '198.51.100.1'];
const FREE = 'freemail_domains free.org\nbody IT eval:check_freemail_body()';
const LETTERS = 'replace_tag A [a@]\nreplace_tag B [b8]\nreplace_rules IT';
const domain = (name) => `uri_detail IT domain =~ /^${name}$/`;

test.each([
  ['unwhitelist_from BOB@example.net', `${WELCOME}\nwhitelist_from bob@example.net`, BOB, 'stops'],
  ['unblacklist_from *@*', 'header IT eval:check_from_in_blacklist()\nblacklist_from *@*', BOB, 'stops'],
  ['unwhitelist_from_rcvd *@*', `${WELCOME}\nwhitelist_from_rcvd *@* example.net`, BOB, 'stops'],
  ['whitelist_from_rcvd *@* [203.0.113.0/24]', `${WELCOME}\nwhitelist_from_rcvd *@* ample.net`, BOB, 'starts'],
  ['whitelist_allows_relays bob@*', `${FORGED}\nwhitelist_from_rcvd *@* a.org`, BOB, 'stops'],
  ['whitelist_from "Bob B" <bob@example.net>; eve@a.org', WELCOME, BOB, 'starts'],
  ['enlist_addrlist (whitelist_from) bob@*', WELCOME, BOB, 'starts'],
  ['delist_uri_host a.org', HOSTS, text('http://www.a.org/'), 'stops'],
  ['delist_uri_host (L) a.org', HOSTS, text('http://a.org/'), 'stops'],

  [`trusted_networks ${NEAR}`, relay('Trusted', NEAR), TWO_HOPS, 'starts'],
  ['clear_trusted_networks', `${relay('Trusted', NEAR)}\ntrusted_networks ${NEAR}`, TWO_HOPS, 'stops'],
  [
    'clear_internal_networks',
    `${relay('Internal', FAR)}\ntrusted_networks ${NEAR} ${FAR}\ninternal_networks ${NEAR}`,
    TWO_HOPS,
    'starts',
  ],
  [`msa_networks ${NEAR}`, `${relay('Trusted', FAR)}\ntrusted_networks ${NEAR}`, TWO_HOPS, 'starts'],
  ['clear_msa_networks', `${relay('Trusted', FAR)}\ntrusted_networks ${NEAR}\nmsa_networks ${NEAR}`, TWO_HOPS, 'stops'],
  ['envelope_sender_header X-From', 'header IT EnvelopeFrom =~ /bob/', header('X-From: bob@a.org'), 'starts'],

  ['ok_locales en', 'header IT eval:check_for_faraway_charset_in_headers()', header('Subject: =?big5?Q?a?='), 'starts'],
  [
    'normalize_charset 0',
    'body IT /caf\\xc3\\xa9/',
    text('caf\xe9', 'Content-Type: text/plain; charset=latin1\n'),
    'stops',
  ],
  ['body_part_scan_size 100', 'body IT /end/', text(`${'word '.repeat(999)}end`), 'stops'],
  ['rawbody_part_scan_size 100', 'rawbody IT /end/', text(`${'word '.repeat(999)}end`), 'stops'],
  ['parse_dkim_uris 0', 'uri_detail IT type =~ /domainkeys/', header('DKIM-Signature: v=1; d=a.org'), 'stops'],
  ['redirector_pattern m{/go/(.*)}', 'uri IT m{^http://b\\.org}', text('http://a.org/go/b.org'), 'starts'],
  ['util_rb_tld madeup', 'uri IT /madeup/', text('see shop.madeup now'), 'starts'],
  ['util_rb_2tld b.org', domain('a.b.org'), text('http://x.a.b.org/'), 'starts'],
  ['util_rb_3tld a.b.org', domain('x.a.b.org'), text('http://w.x.a.b.org/'), 'starts'],
  ['clear_util_rb', 'uri IT /org/', text('see shop.org now'), 'stops'],

  ['freemail_welcomelist a@free.org', FREE, text('a@free.org'), 'stops'],
  ['freemail_max_body_emails 2', FREE, text('a@free.org b@a.org'), 'stops'],
  ['freemail_max_body_freemails 2', FREE, text('a@free.org b@free.org'), 'stops'],
  ['freemail_skip_when_over_max 0', FREE, text('a@free.org b@free.org c@free.org'), 'starts'],
  [
    'freemail_skip_bulk_envfrom 0',
    "freemail_domains free.org\nheader IT eval:check_freemail_replyto('replyto')",
    header('Return-Path: <list-bounces@a.org>', 'From: a@free.org', 'Reply-To: b@free.org'),
    'starts',
  ],

  ['replace_rules IT', 'replace_tag A [a@]\nbody IT /c<A>t/', text('c@t'), 'starts'],
  ['replace_pre P _', `${LETTERS}\nbody IT /<pre P><A><B>/`, text('_@_8'), 'starts'],
  ['replace_inter I _', `${LETTERS}\nbody IT /x<inter I><A><B>x/`, text('x@_8x'), 'starts'],
  ['replace_post P +', `${LETTERS}\nbody IT /x<post P><A><B>x/`, text('x@a88x'), 'starts'],
  ['replace_start %\nreplace_end ;', `${LETTERS}\nbody IT /%A;%B;/`, text('@8'), 'starts'],

  ['score IT 0', 'body IT /note/', text(''), 'stops'],
  ['score __A 0', 'body __A /note/\nmeta IT __A', text(''), 'stops'],
  ['tflags IT nosubject', 'body IT /note/', text('Hello'), 'stops'],
  ['tflags __A multiple', 'body __A /o/\nmeta IT __A == 3', text('oo'), 'starts'],
  ['tflags __A multiple maxhits=2', 'body __A /o/\nmeta IT __A == 2', text('oooo'), 'starts'],
  ['tflags IT net', 'body IT eval:check_body_length(99)', text('a'), 'stops'],
  ['tflags IT range=2-', 'mimeheader IT Content-Type =~ /mixed/', multipart('mixed', html('a')), 'stops'],
  ['tflags IT concat', 'mimeheader IT Content-Type =~ /mixed.*html/s', multipart('mixed', html('a')), 'starts'],
  ['shortcircuit __A on', 'body __A /note/\nbody IT /note/', text(''), 'stops'],
  ['priority IT -500', 'body __A /note/\nshortcircuit __A on\nbody IT /note/', text(''), 'starts'],
  ['shortcircuit __M on', 'body __A /note/\nmeta __M __A\nbody IT /note/', text(''), 'stops'],
  ['shortcircuit_max_spam_score 0.5', 'body A /note/\npriority A -1\nbody IT /note/', text(''), 'stops'],
  ['shortcircuit_min_ham_score -1', 'body A /note/\nscore A -2\npriority A -1\nbody IT /note/', text(''), 'stops'],
])('%j', async (line, before, mail, effect) => {
  const hits = async (lines) => (await hitsOf(lines, mail)).split(' ').includes('IT');
  expect([await hits(before), await hits(`${before}\n${line}`)]).toEqual([effect === 'stops', effect === 'starts']);
});

test.each([
  ['', false, 1],
  ['score IT 2.5', false, 2.5],
  ['score IT 1 2 3 4', false, 1],
  ['score IT 1 2 3 4', true, 2],
  ['score IT 2\nscore IT (-0.5)', false, 1.5],
  ['score IT 1 2 3 4\nscore IT (0) (1) (0) (0)', true, 3],
  ['tflags IT nice', false, -1],
  ['body T_TRIAL /note/', false, 1.01],
  ['tflags IT multiple\nbody IT /[on]/', false, 2],
  ['shortcircuit IT spam', false, 100],
  ['shortcircuit_spam_score 7\nshortcircuit IT spam', false, 7],
  ['shortcircuit_ham_score -7\nshortcircuit IT ham', false, -7],
])('%j with network tests %s scores %d', async (lines, network, points) => {
  expect((await verdictOf(`body IT /note/\n${lines}`, text(''), { network })).score).toBe(points);
});

test('a score that reaches required_score is spam, and describe says why', async () => {
  const rules = 'body IT /note/\nscore IT 4.2\ndescribe IT Is \\#1 # really';
  expect((await verdictOf(rules, text(''))).spam).toBe(false);
  expect(await verdictOf(`${rules}\nrequired_hits 4.2`, text(''))).toMatchObject({
    spam: true,
    hits: [{ description: 'Is #1' }],
  });
});

test.each([
  ['remove_header all Level', '', /X-Spam-Level/, 'stops'],
  ['report_safe_copy_headers X-Own', 'report_safe 1', /^X-Own.*^Content-Type: multipart/ms, 'starts'],
  ['unsafe_report Take care', 'report_safe 1', /^Take care$/m, 'starts'],
  ['clear_unsafe_report_template', 'report_safe 1', /more than plain text/, 'stops'],
  ['report_contact the desk', 'report_safe 1', /tell the desk/, 'starts'],
  ['report_wrap_width 30', 'report_safe 0', /one two\n/, 'starts'],
  ['version_tag My-Rules', '', /version=[\d.]+-my_rules/, 'starts'],
])('%j changes the markup', async (line, before, pattern, effect) => {
  async function shows(lines) {
    const scan = scanOf(
      html('a', 'X-Own: 1\n'),
      `body IT /note/\nscore IT 9\ndescribe IT one two threefold four\n${lines}`,
    );
    return pattern.test(markUp(scan, await score(scan)).toString());
  }
  expect([await shows(before), await shows(`${before}\n${line}`)]).toEqual([effect === 'stops', effect === 'starts']);
});

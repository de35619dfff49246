// For each eval check that needs no DNS: a call, mail that it hits, mail that it misses, and settings that it needs.

import { header, html, multipart, received, text } from './hits.ts';

const PLAIN = text('Hello there');
const from = (address: string, ...more: string[]): string => header(...more, `From: ${address}`);
const to = (users: string): string => header(`To: ${users.replace(/\w+/g, '$&@example.org')}`);
const encoded = (encoding: string, body: string): string => text(body, `Content-Transfer-Encoding: ${encoding}\n`);
const charset = (name: string, body = 'Hello'): string => text(body, `Content-Type: text/plain; charset=${name}\n`);
const both = (plain: string, page: string): string => multipart('alternative', text(plain), html(page));
const link = (address: string, shown: string): string => html(`<a href="${address}">${shown}</a>`);
const dated = (time: string): string => header(received('a.example.net'), `Date: Mon, 2 Mar 2026 ${time}:00 +0000`);
const STRANGER = received('out.example.net');
const BASE64_IMAGE = 'Content-Transfer-Encoding: base64\nContent-Type: image';
const image = (type: string, data: string, name = 'a'): string =>
  multipart('mixed', text('Hello'), `${BASE64_IMAGE}/${type}; name="${name}.${type}"\n\n${btoa(data)}`);
const gif = (width: number, height: number, name = 'a'): string =>
  image('gif', `GIF89a${String.fromCharCode(width, 0, height, 0)}\x80\0\0`, name);
const FREE = 'freemail_domains free.org mail.*';
const [BOB, EVE] = [from('bob@example.net'), from('eve@example.net')];
const VIA_RELAY = from('bob@example.net', STRANGER);
const VIA_OTHER = from('bob@example.net', received('out.example.com'));
const [RCVD, DEF_RCVD] = ['', 'def_'].map((start) => `${start}whitelist_from_rcvd bob@example.net example.net`);
const [LINKED, UNLINKED] = [text('http://www.example.net/'), text('http://example.com/')];
const OUTLOOK_DATE = 'Date: Mon, 2 Mar 2026 10:00:00 +0000';

export const CHECK_SAMPLES: [call: string, hit: string, miss: string, settings?: string][] = [
  ['multipart_alternative_difference(99, 100)', both('one two', 'three four'), both('one two', 'one two')],
  ['multipart_alternative_difference_count(3, 1)', both('a b c d e f g', 'a b'), both('a b c', 'a b')],
  ['check_blank_line_ratio(50, 100, 4)', text('a\n\n\n\n\n\nb'), text('a\nb\nc\n\nd\ne')],
  ['tvd_vertical_words(0, 10)', 'Subject: Lengthywords\n\nUnbrokenwordsallalong\n', text('a b c d e f')],
  ['check_body_length(10)', text('short'), text('rather longer than that')],
  ['have_any_bounce_relays()', PLAIN, '', 'whitelist_bounce_relays out.example.net'],
  ['check_whitelist_bounce_relays()', text(STRANGER), PLAIN, 'whitelist_bounce_relays out.example.net'],

  ['check_freemail_from()', from('a@mail.de'), from('abuse@free.org'), FREE],
  ["check_freemail_from('\\d@')", from('a1@free.org'), from('a@free.org'), FREE],
  ['check_freemail_body()', text('Write to a@free.org today'), text('Write to a@example.org today'), FREE],
  ["check_freemail_header('Reply-To')", header('Reply-To: a@free.org'), from('a@free.org'), FREE],
  ["check_freemail_replyto('replyto')", from('a@free.org', 'Reply-To: b@free.org'), from('a@free.org'), FREE],

  ['check_for_shifted_date(3, 6)', dated('14:00'), dated('10:30')],
  ["check_for_shifted_date('undef', -3)", dated('02:00'), dated('09:00')],
  [
    'check_outlook_message_id()',
    header(OUTLOOK_DATE, 'Message-ID: <000001c00000$12345678$12345678@a>'),
    header(OUTLOOK_DATE, 'Message-ID: <000001dcaa2b$12345678$12345678@a>'),
  ],
  ['subject_is_all_caps()', header('Subject: Re: BUY THIS NOW'), header('Subject: BUY THIS now')],
  [
    'check_equal_from_domains()',
    from('a@a.org', 'Return-Path: <a@b.org>'),
    from('a@a.org', 'Return-Path: <b@x.a.org>'),
  ],
  [
    'check_for_matching_env_and_hdr_from()',
    from('a@a.org', 'Return-Path: <a@a.org>'),
    from('a@a.org', 'Return-Path: <b@a.org>'),
  ],
  ['check_ratware_envelope_from()', `Return-Path: <example.org-ann@b.org>\n${to('ann')}`, to('ann')],
  ['check_for_missing_to_header()', PLAIN, to('ann')],
  ["check_for_to_in_subject('user')", `Subject: ann, look\n${to('ann')}`, `Subject: annual\n${to('ann')}`],
  ["check_for_to_in_subject('address')", `Subject: For ann@example.org\n${to('ann')}`, `Subject: ann\n${to('ann')}`],
  ['check_unresolved_template()', header('X-Mailer: %MAILER'), header('Subject: 100%OFF')],
  ['sorted_recipients()', to('a, b, c, d, e, f, g'), to('a, b, c, d, e, g, f')],
  ["similar_recipients('0.65', 'undef')", to('an1, an2, an3, an4, an5'), to('a, b, c, d, e')],
  [
    'check_ratware_name_id()',
    from('"A" <a@a.org>', `Message-ID: <${'A'.repeat(28)}.a@a.org>`),
    from('"A" <b@a.org>', `Message-ID: <${'A'.repeat(28)}.a@a.org>`),
  ],
  [
    'check_for_faraway_charset_in_headers()',
    header('Subject: =?big5?B?pKQ=?='),
    header('Subject: =?koi8-r?B?pKQ=?='),
    'ok_locales en ru',
  ],
  ["check_header_count_range('To', 2, 9)", `To: b@example.org\n${to('ann')}`, to('ann')],
  ["check_illegal_chars('Subject', '0.00', 2)", header('Subject: \xe9\xe8 a'), header('Subject: \xc3\xa9\xc3\xa8')],

  ['gated_through_received_hdr_remover()', PLAIN, header(STRANGER)],
  [
    'check_for_forged_hotmail_received_headers()',
    header(received('a.org', undefined, 'b.org', 'hotmail.com')),
    VIA_RELAY,
  ],
  ['check_for_no_hotmail_received_headers()', from('a@hotmail.com', STRANGER), VIA_RELAY],
  [
    'check_for_forged_yahoo_received_headers()',
    from('a@yahoo.com', STRANGER),
    from('a@yahoo.com', received('a.yahoo.com')),
  ],
  ['check_for_forged_juno_received_headers()', from('a@juno.com', STRANGER), VIA_RELAY],
  ['check_for_forged_eudoramail_received_headers()', from('a@eudoramail.com', STRANGER), VIA_RELAY],
  [
    'check_for_forged_gmail_received_headers()',
    from('a@gmail.com', STRANGER),
    from('a@gmail.com', STRANGER, 'X-Received: by 10.1.2.3 with SMTP id a1; Mon, 2 Mar 2026 10:00:00 +0000'),
  ],
  ['check_for_fake_aol_relay_in_rcvd()', header(received('rly-xa01.mx.aol.com')), VIA_RELAY],

  ["html_test('embeds')", html('<embed src=a>'), html('<p>a')],
  ["html_test('font_low_contrast')", html('<font color=#fefefe>a</font>'), html('<font color=red>a</font>')],
  ["html_range('max_size', 5, 'inf')", html('<font size=+3>a</font>'), html('<font size=5>a</font>')],
  ["html_eval('length', '< 20')", html('<p>a'), html(`<p>${'a'.repeat(20)}`)],
  ["html_tag_exists('form')", html('<FORM>'), text('<form>')],
  ["html_tag_balance('body', '!= 0')", html('<body>a'), html('<body>a</body>')],
  ['html_image_only(0, 400)', html('<img src=a>'), html(`<img src=a>${'word '.repeat(90)}`)],
  ["html_image_ratio('0.000', '0.002')", html('<img width=90 height=90>a'), html('<img width=9 height=9>a')],
  ["html_text_match('comment', 'saved')", html('<!-- saved -->a'), html('saved')],
  ["html_title_subject_ratio('3.5')", html(`<title>${'long '.repeat(9)}</title>`), html('<title>Short</title>')],
  [
    'html_charset_faraway()',
    html('<meta http-equiv=Content-Type content="text/html; charset=big5">'),
    html('<meta http-equiv=Content-Type content="text/html; charset=utf-8">'),
    'ok_locales en',
  ],
  ['check_iframe_src()', html('<iframe src="http://a.org/"></iframe>'), html('<img src="http://a.org/">')],
  ['check_uri_truncated()', link(`http://a.org/${'a'.repeat(9000)}`, 'a'), link('http://a.org/', 'a')],
  ['check_https_ip_mismatch()', link('http://192.0.2.1/', 'https://bank.org/'), link('http://192.0.2.1/', 'here')],
  ['check_for_http_redirector()', text('http://a.org/go?http://b.org/'), text('http://a.org/go?http://www.a.org/')],
  [
    'check_https_http_mismatch(1, 10)',
    link('http://a.org/', 'https://b.org/'),
    link('http://a.org/', 'https://a.org/'),
  ],

  ["image_count('gif', 1, 1)", gif(9, 9), image('png', 'a')],
  ["pixel_coverage('all', 100, 200)", gif(10, 15), gif(10, 25)],
  ["image_to_text_ratio('all', '0.000', '0.008')", gif(200, 200), gif(9, 9)],
  ["image_size_exact('gif', 20, 10)", gif(10, 20), gif(20, 10)],
  [
    "image_size_exact('png', 20, 10)",
    image('png', '\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\n\0\0\0\x14\b\0\0\0\0'),
    gif(10, 20),
  ],
  [
    "image_size_exact('jpeg', 20, 10)",
    image('jpeg', '\xff\xd8\xff\xe0\0\x02\xff\xc0\0\x11\b\0\x14\0\n\x03'),
    gif(10, 20),
  ],
  ["image_size_range('gif', 10, 10, 30, 30)", gif(10, 30), gif(10, 31)],
  ["image_named('x.gif')", gif(9, 9, 'x'), gif(9, 9)],
  ["image_name_regex('^\\d+\\.gif$')", gif(9, 9, '12'), gif(9, 9)],

  ['check_from_in_whitelist()', BOB, EVE, 'whitelist_from B?b@*.net'],
  ['check_from_in_welcomelist()', VIA_RELAY, VIA_OTHER, RCVD],
  ['check_from_in_default_whitelist()', VIA_RELAY, VIA_OTHER, DEF_RCVD],
  ['check_forged_in_whitelist()', VIA_OTHER, VIA_RELAY, RCVD],
  ['check_forged_in_default_whitelist()', VIA_OTHER, VIA_RELAY, DEF_RCVD],
  ['check_from_in_blacklist()', EVE, from('eve@example.net', 'Resent-From: a@a.org'), 'blacklist_from eve@example.net'],
  ['check_to_in_whitelist()', to('ann'), to('bob'), 'whitelist_to ann@*'],
  ['check_to_in_more_spam()', to('ann'), to('bob'), 'more_spam_to ann@*'],
  ['check_to_in_all_spam()', header('Cc: ann@example.org'), to('bob'), 'all_spam_to ann@*'],
  ['check_to_in_blacklist()', to('bob, ann'), to('bob'), 'blacklist_to ann@*'],
  ["check_from_in_list('L')", BOB, EVE, 'enlist_addrlist (L) bob@*\nenlist_addrlist (M) eve@*'],
  ["check_to_in_list('L')", to('bob'), BOB, 'enlist_addrlist (L) bob@*'],
  ["check_replyto_in_list('L')", header('Reply-To: bob@a.org'), BOB, 'enlist_addrlist (L) bob@*'],
  [
    "check_uri_host_listed('L')",
    LINKED,
    text('http://ok.example.net/'),
    'enlist_uri_host (L) example.net !ok.example.net',
  ],
  ['check_uri_host_in_whitelist()', LINKED, UNLINKED, 'whitelist_uri_host example.net'],
  ['check_uri_host_in_blacklist()', LINKED, UNLINKED, 'blacklist_uri_host example.net'],
  ['check_subject_in_whitelist()', PLAIN, header('Subject: Other'), 'whitelist_subject NOTE'],
  ['check_subject_in_blacklist()', PLAIN, header('Subject: Other'), 'blacklist_subject a*te'],

  ["check_for_mime('mime_base64_encoded_text')", encoded('base64', 'SGVsbG8='), PLAIN],
  ["check_for_mime('mime_qp_long_line')", encoded('quoted-printable', 'a'.repeat(90)), text('a'.repeat(90))],
  ["check_for_mime('mime_bad_iso_charset')", charset('iso-1234-5'), charset('iso-8859-2')],
  ["check_msg_parse_flags('missing_head_body_separator')", 'Subject: a\n--b\nHello\n', PLAIN],
  ["check_msg_parse_flags('truncated_header')", header(`Subject: ${'a'.repeat(9000)}`), PLAIN],
  ["check_msg_parse_flags('mime_epilogue_exists')", `${both('a', 'a')}more\n`, both('a', 'a')],
  ['check_for_mime_html()', both('a', 'a'), PLAIN],
  ['check_for_mime_html_only()', html('a'), both('a', 'a')],
  ['check_for_ascii_text_illegal()', charset('us-ascii', '\xe9'), charset('iso-8859-1', '\xe9')],
  ["check_abundant_unicode_ratio('0.02')", text('&#x0430;&#x0431;'), PLAIN],
  ["check_qp_ratio('0.2')", encoded('quoted-printable', '=41=42=43'), encoded('quoted-printable', 'caf=E9')],
  ["check_mime_multipart_ratio('0.00', '0.01')", both('a', 'word '.repeat(99)), both('a', 'a')],
  ['check_for_uppercase(75, 100)', text('LOUD WORDS '.repeat(30)), text('quiet words '.repeat(30))],
  ['check_base64_length(79)', encoded('base64', 'A'.repeat(100)), encoded('base64', 'A'.repeat(76))],
  ['check_for_faraway_charset()', charset('big5', '\xa4\xa4'.repeat(30)), charset('big5'), 'ok_locales en'],
  ['check_ma_non_text()', multipart('alternative', text('a'), 'Content-Type: image/gif\n\na'), both('a', 'a')],

  ['check_all_trusted()', VIA_RELAY, header(received('a.org', '198.51.100.1')), 'trusted_networks 203.0.113.0/24'],
  ['check_no_relays()', PLAIN, VIA_RELAY],
  ['check_relays_unparseable()', header('Received: from somewhere odd'), VIA_RELAY],
  ['helo_ip_mismatch()', header(received('a.org', undefined, undefined, '198.51.100.1')), VIA_RELAY],
  [
    'check_for_forged_received_trail()',
    header(
      received('m.aa.org'),
      received('m.bb.org', '198.51.100.1', 'm.xx.org'),
      received('m.cc.org', '192.0.2.1', 'm.yy.org'),
    ),
    header(
      received('m.aa.org'),
      received('m.bb.org', '198.51.100.1', 'm.aa.org'),
      received('m.cc.org', '192.0.2.1', 'm.bb.org'),
    ),
  ],
  [
    'check_for_no_rdns_dotcom_helo()',
    header(received('', undefined, undefined, 'aol.com').replace('( ', '(')),
    header(received('aol.com')),
  ],
  [
    'check_mailfrom_matches_rcvd()',
    `Return-Path: <a@example.net>\n${VIA_RELAY}`,
    `Return-Path: <a@a.org>\n${VIA_RELAY}`,
  ],
];

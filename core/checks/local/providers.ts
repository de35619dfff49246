// Checks for mail that claims a large provider's address but lacks the headers that the provider's servers add. Several
// describe servers that no longer exist, but SpamAssassin's stock rules still call them.

import type { Check } from '../../rules/check.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { header } from '../../views/headers.ts';
import { relaysOf } from '../../views/relays.ts';

const received = view((scan) => header(scan, 'Received').replace(/[ \t-\r]{2,}|[\t-\r]/g, ' '));
const isFrom = (scan: Scan, domain: RegExp): boolean => domain.test(header(scan, 'From:addr'));
const holdsIp = (scan: Scan, name: string): boolean => header(scan, `${name}:ip`) !== '';

/** Some list servers drop the Received fields that came before them. */
function lostItsTrail(scan: Scan): boolean {
  const trail = received(scan);
  const ezmlm =
    /^contact \S+@\S+; run by ezmlm$/m.test(header(scan, 'Mailing-List')) &&
    /^mailing list \S+@\S/m.test(header(scan, 'Delivered-To'));
  if (ezmlm && /qmail \d+ invoked (?:from network|by .{3,20})\); \d+ ... \d/.test(trail)) return true;
  return trail === '' || /from groups\.msn\.com \(\S+\.msn\.com /.test(trail);
}

function cameFromHotmail(scan: Scan): boolean {
  const trail = received(scan);
  if (trail.includes('from mail pickup service by hotmail.com with Microsoft SMTPSVC;') || lostItsTrail(scan))
    return true;
  if (
    header(scan, 'X-OriginatorOrg').includes('hotmail.com') &&
    /\.outbound\.protection\.outlook\.com \(\S+\.outbound\.protection\.outlook\.com[ )]/.test(trail)
  )
    return true;
  const marks = [
    /from (?:\S*\.)?hotmail\.com \(\S+\.hotmail(?:\.msn)?\.com[ )]/,
    /from \S+ by \S+\.hotmail(?:\.msn)?\.com with HTTP;/,
    /from \[66\.218\.\S+\] by \S+\.yahoo\.com/,
  ];
  return holdsIp(scan, 'X-Originating-IP') && marks.some((mark) => mark.test(trail));
}

const greetsAsHotmail = (scan: Scan): boolean => /(?:from |HELO |helo=)\S*hotmail\.com\b/.test(received(scan));

const YAHOO_MARKS = [
  /by (?:web\S+\.mail\S*\.yahoo\.com via|sonic\S+\.mail\S*\.yahoo\.com with) HTTP/,
  /by smtp\S+\.yahoo\.com with SMTP/,
  /\] by \S+\.(?:groups|scd|dcn)\.yahoo\.com with NNFMP/,
  /by \w+\.\w+\.yahoo\.com \([\d.]+\/[\d.]+\)(?: with ESMTP)? id \w/,
];

function forgesYahoo(scan: Scan): boolean {
  if (!isFrom(scan, /\byahoo\.com$/i) || lostItsTrail(scan)) return false;
  const { trusted, untrusted } = relaysOf(scan);
  if ([...trusted, ...untrusted.slice(0, 1)].some(({ rdns }) => rdns.endsWith('.yahoo.com'))) return false;
  const resent = header(scan, 'Resent-From') !== '' && header(scan, 'Resent-To') !== '';
  const trail = received(scan) + (resent ? header(scan, 'X-Received') : '');
  if (isFrom(scan, /@reply\.yahoo\.com$/i) && /\bmailer\d+\.bulk\.scd\.yahoo\.com\b/.test(trail)) return false;
  return !YAHOO_MARKS.some((mark) => mark.test(trail));
}

function forgesJuno(scan: Scan): boolean {
  if (!isFrom(scan, /\bjuno\.com$/i) || lostItsTrail(scan)) return false;
  const mailer = header(scan, 'X-Mailer');
  const passed = (mark: RegExp): boolean =>
    scan.message.headers.all('received').some(({ value }) => mark.test(value.slice(0, 500)));
  if (header(scan, 'X-Originating-IP') !== '') {
    return !(
      mailer.includes('Juno ') && passed(/from.*\b(?:juno|untd)\.com.*[[(][\d.]+[\])].*by| cookie\.(?:juno|untd)\.com /)
    );
  }
  if (passed(/from.*\bmail\.com.*\[[\d.]+\].*by/)) return !/\bmail\.com/.test(mailer);
  return !(passed(/from (webmail\S+\.untd\.com) \(\1 \[[\d.]+\]\) by/) && /^Webmail Version \d/.test(mailer));
}

function forgesGmail(scan: Scan): boolean {
  if (!isFrom(scan, /\bgmail\.com$/i)) return false;
  if (/by (?:10\.|2002:a\d\d:\w+:)\S+ with SMTP id \S/.test(header(scan, 'X-Received'))) return false;
  if (/by smtp\.googlemail\.com with ESMTPSA id \S/.test(received(scan))) return false;
  return ['X-Gm-Message-State', 'X-Google-Smtp-Source'].some((name) => header(scan, name).length < 60);
}

export const providerChecks: Record<string, Check> = {
  gated_through_received_hdr_remover: () => lostItsTrail,
  check_for_forged_hotmail_received_headers: () => (scan) => greetsAsHotmail(scan) && !cameFromHotmail(scan),
  check_for_no_hotmail_received_headers: () => (scan) =>
    isFrom(scan, /\bhotmail\.com$/i) && !greetsAsHotmail(scan) && !cameFromHotmail(scan),
  check_for_forged_yahoo_received_headers: () => forgesYahoo,
  check_for_forged_juno_received_headers: () => forgesJuno,
  check_for_forged_gmail_received_headers: () => forgesGmail,
  check_for_forged_eudoramail_received_headers: () => (scan) =>
    isFrom(scan, /\beudoramail\.com$/i) &&
    !lostItsTrail(scan) &&
    !(/by \S*whowhere\.com;/.test(received(scan)) && holdsIp(scan, 'X-Sender-Ip')),
  check_for_fake_aol_relay_in_rcvd: () => (scan) =>
    / rly-[a-z]{2}\d\d\./i.test(received(scan)) &&
    !/\/AOL-\d+\.\d+\.\d+\)|ESMTP id (?:RELAY|MAILRELAY|MAILIN)/.test(received(scan)),
};

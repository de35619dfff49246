// Checks on the header that a pattern alone cannot make.

import { isUtf8 } from 'node:buffer';
import { domainOf } from '../../message/addresses.ts';
import type { Plugin } from '../../rules/check.ts';
import { measureIn, numberAt, rangeAt, required } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { type Bytes, lowerCase, trim } from '../../text/bytes.ts';
import { registeredDomain, trimDomain } from '../../views/domains.ts';
import { header, headerValues } from '../../views/headers.ts';
import { dateChecks } from './dates.ts';
import { isFarawayCharset, LOOKS_UPPER_CASE } from './locales.ts';
import { providerChecks } from './providers.ts';

const MAX_COMPARED = 300;

/** The To, Cc and Bcc addresses in order, without consecutive duplicates. */
const recipients = view((scan) => {
  const all = ['ToCc:addr', 'Bcc:addr'].flatMap((spec) => headerValues(scan, spec));
  return all.filter((address, at) => lowerCase(address) !== lowerCase(all[at - 1] ?? '')).slice(0, MAX_COMPARED);
});

/** Spam sent down an alphabetical list goes to addresses that start alike. */
function recipientLikeness(addresses: readonly Bytes[]): number {
  if (addresses.length < 5) return 0;
  const parts = addresses.map((address) => ({
    user: address.slice(0, 2),
    host: domainOf(address),
    start: domainOf(address).slice(0, 2),
  }));
  let alike = 0;
  for (const [at, a] of parts.entries()) {
    for (const b of parts.slice(at + 1))
      alike += Number(a.user === b.user) + Number(a.start === b.start && a.host !== b.host);
  }
  return alike / ((parts.length * (parts.length - 1)) / 2);
}

function subjectIsCapitals(scan: Scan): boolean {
  const subject = trim(header(scan, 'Subject')).replace(/^(?:(?:re|fwd?|aw|antwort|wg|sv|vb|vs|vl):[ \t]*)+/i, '');
  const charset = /=\?([^?]+)\?/.exec(header(scan, 'Subject:raw'))?.[1] ?? '';
  return (
    subject.length >= 10 &&
    /[ \t\n]/.test(subject) &&
    /[A-Z]/.test(subject) &&
    !/[a-z]/.test(subject) &&
    !LOOKS_UPPER_CASE.test(charset)
  );
}

function greetsByAddress(scan: Scan, whole: boolean): boolean {
  const to = header(scan, 'To:addr');
  const subject = trim(header(scan, 'Subject'));
  const plain = whole ? to : to.replace(/@.*/, '');
  if (plain === '' || !subject.toLowerCase().includes(plain.toLowerCase())) return false;
  const name = plain.replace(/\W/g, '\\$&');
  if (whole) return new RegExp(`\\b${name}\\b`, 'i').test(subject);
  return (
    new RegExp(`^(?:(?:re|fw):\\s*(?:\\w+\\s+)?)?${name}$|,\\s*${name}[,:;!?-]$`, 'i').test(subject) ||
    new RegExp(`^${name}\\s*[,:;!?-](?:$|\\s)`).test(subject)
  );
}

function illegalBytes(scan: Scan, name: string): { count: number; length: number } {
  const text = header(scan, `${name}:raw`);
  const illegal = /[^\t\n\r -~]/.test(text)
    ? isUtf8(Buffer.from(text, 'latin1'))
      ? /[^\t\n\r -~\x80-\xff]/g
      : /[^\t\n\r -~]/g
    : undefined;
  const found = (illegal && text.match(illegal)) ?? [];
  const loneSign = name === 'Subject' && found.filter((byte) => '\xa2\xa3\xae'.includes(byte)).length === 1;
  return { count: found.length - Number(loneSign), length: text.length };
}

const FREE_TEXT =
  /^(?:x-vms-to|x-uidl|x-face|to|cc|from|subject|references|in-reply-to|(?:x-|resent-|x-original-)?message-id)$/;

function envelopeEncodesRecipient(scan: Scan): boolean {
  const [to, sender] = [lowerCase(header(scan, 'To:addr')), lowerCase(header(scan, 'EnvelopeFrom:addr'))];
  const domain = registeredDomain(scan.config, domainOf(to));
  if (!domain || /^srs\d=/.test(sender) || !sender.includes(`${to.slice(0, to.indexOf('@'))}@`)) return false;
  if (!sender.includes(domain)) return false;
  const [site, user] = [domain, to.slice(0, to.indexOf('@'))].map((text) => text.replace(/\W/g, '\\$&'));
  return new RegExp(`\\b${site}.${user}@`).test(sender);
}

function fromDomainsDiffer(scan: Scan): boolean {
  const [from, envelope] = ['From:addr', 'EnvelopeFrom:addr'].map((spec) =>
    trimDomain(scan.config, domainOf(header(scan, spec))),
  );
  return from !== '' && envelope !== '' && from !== envelope;
}

export const headerPlugin: Plugin = {
  name: 'HeaderEval',
  checks: {
    ...dateChecks,
    ...providerChecks,
    subject_is_all_caps: () => subjectIsCapitals,
    check_equal_from_domains: () => fromDomainsDiffer,
    check_ratware_envelope_from: () => envelopeEncodesRecipient,
    check_for_missing_to_header:
      () =>
      ({ message }) =>
        !message.headers.has('to') && !message.headers.has('apparently-to'),
    check_for_matching_env_and_hdr_from: () => (scan) =>
      header(scan, 'EnvelopeFrom:addr') === header(scan, 'From:addr'),
    check_for_to_in_subject: (args) => (scan) => greetsByAddress(scan, args[0] === 'address'),
    check_unresolved_template:
      () =>
      ({ message }) =>
        message.headers.fields.some(
          ({ key, raw }) => raw.includes('%') && /%[A-Z][A-Z_-]/.test(raw) && !FREE_TEXT.test(key),
        ),
    sorted_recipients: () => (scan) =>
      recipients(scan).length >= 7 && recipients(scan).every((address, at, all) => address >= (all[at - 1] ?? '')),
    similar_recipients: measureIn((scan) => recipientLikeness(recipients(scan)), '[)'),
    check_ratware_name_id: () => (scan) => {
      const [, address] = /<[A-Z]{28}\.([^>]+)>/.exec(header(scan, 'MESSAGEID')) ?? [];
      return address !== undefined && header(scan, 'From').replace(/"\s+</, '"<').includes(`"<${address}>`);
    },
    check_for_faraway_charset_in_headers: () => (scan) =>
      [...(header(scan, 'From:raw') + header(scan, 'Subject:raw')).matchAll(/=\?([^?]+)\?.\?/g)].some(
        ([, charset = '']) => isFarawayCharset(scan.config, charset),
      ),
    check_header_count_range(args) {
      const [key, inRange] = [required(args, 0, 'the name of a header').toLowerCase(), rangeAt(args, 1, '[]')];
      return ({ message }) => inRange(new Set(message.headers.all(key).map(({ value }) => value)).size);
    },
    check_illegal_chars(args) {
      const [name, share, least] = [
        required(args, 0, 'the name of a header').replace(/:raw$/, ''),
        numberAt(args, 1),
        numberAt(args, 2),
      ];
      return (scan) => {
        const { count, length } = illegalBytes(scan, name);
        return length > 0 && count / length >= share && count >= least;
      };
    },
  },
};

// Free-mail addresses in the header and the text. Fraud is sent from one throwaway address and asks for replies at another.

import { type Config, derived } from '../../config/config.ts';
import { domainOf } from '../../message/addresses.ts';
import { barePattern } from '../../regex/pattern.ts';
import type { Outcome, Plugin, Test } from '../../rules/check.ts';
import { required } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import * as settings from '../../settings/freemail.ts';
import { type Bytes, lowerCase, toText } from '../../text/bytes.ts';
import { senderAddresses } from '../../views/addresses.ts';
import { bodyLines } from '../../views/body.ts';
import { registeredDomain } from '../../views/domains.ts';
import { header, headerValues } from '../../views/headers.ts';
import { urisOf } from '../../views/uris.ts';

/** Role and automated addresses, which belong to the provider and not to its customers. */
const ROLE =
  /^(?:abuse|support|sales|info|helpdesk|contact|kontakt|(?:post|host|domain)master|undisclosed[^@]*|request-[\da-f]{16}|[\da-f]{8}(?:\.[\da-f]{8}|(?:-[\da-f]{4}){3}-[\da-f]{12})|[^@=]+=[^@=]+=[^@]+)@/;
const BULK_SENDER =
  /^(?:(?:post|host|domain)master|double-bounce|(?:sentto|owner|return|(?:gr)?bounced?)-[^@]+)@|-(?:request|bounces?|admin|owner)@|\b(?:do[._-]?)?not?[._-]?repl(?:y|ies)@|^[^@=]+=[^@]+@/;

const wildcards = derived(
  [settings.freemailPatterns],
  (config) => new RegExp(`^(?:${config.get(settings.freemailPatterns).join('|') || '(?!)'})$`),
);

/** `address` is in lower case. */
export function isFreemail(config: Config, address: Bytes): boolean {
  const domain = domainOf(address);
  if (domain.length > 253 || !(config.get(settings.freemailDomains).has(domain) || wildcards(config).test(domain)))
    return false;
  const exceptions = config.get(settings.freemailExceptions);
  return !exceptions.has(address) && !exceptions.has(domain) && !ROLE.test(address);
}

const ADDRESS =
  /(?<![\w!#$%&'*+/=?^`{|}~-])[\w!#$%&'*+/=?^`{|}~-][\w.!#$%&'*+/=?^`{|}~-]{0,63}@[a-z\d][a-z\d.-]{0,252}\.[a-z]{2,63}\b/gi;

function addressesInLine(line: Bytes): Bytes[] {
  return [...line.replace(/\bhttps?:\/\/[^ \n]+/gi, ' ').matchAll(ADDRESS)].flatMap(({ 0: address, index, input }) => {
    const after = input.slice(index + address.length, index + address.length + 25);
    // "<a@b>" and "a@b wrote:" quote another message; they ask for no reply.
    return (input[index - 1] === '<' && after.startsWith('>')) ||
      /^[^\w]{0,3}(?:wrote|schrieb|escribi|a .{1,2}crit|kirjoitti)/i.test(after)
      ? []
      : [address];
  });
}

const freemailInBody = view((scan) => {
  const { config } = scan;
  const linked = urisOf(scan)
    .filter(({ types }) => types.has('a') && !types.has('parsed'))
    .flatMap(({ raw }) => /^mailto:([^?,@]*@[^?,@]*)(?:\?|$)/i.exec(raw)?.[1] ?? []);
  const written = bodyLines(scan)
    .filter((line) => line.includes('@'))
    .flatMap(addressesInLine);
  const all = [...new Set([...linked, ...written].map(lowerCase))].filter((address) =>
    registeredDomain(config, domainOf(address)),
  );
  const free = all.filter((address) => isFreemail(config, address));
  const tooMany =
    all.length >= config.get(settings.maxBodyAddresses) || free.length >= config.get(settings.maxBodyFreemails);
  return tooMany && config.get(settings.skipWhenOverMax) ? [] : free.slice(0, config.get(settings.maxBodyFreemails));
});

const finding = (addresses: readonly Bytes[]): Outcome =>
  addresses.length > 0 && { details: addresses.map((address) => toText(address).replace('@', '(at)')) };

function anyFreemail(addresses: (scan: Scan) => readonly Bytes[], written: string | undefined): Test {
  const pattern = barePattern(written ?? '');
  return (scan) => {
    const found = addresses(scan)
      .map(lowerCase)
      .filter((address) => isFreemail(scan.config, address) && pattern.test(address));
    return found.length > 0 && finding([...new Set(found)]);
  };
}

function repliesGoElsewhere(scan: Scan, evenWithoutReplyTo: boolean): Outcome {
  const { config } = scan;
  const [from = '', replyTo = ''] = ['From:addr', 'Reply-To:addr'].map((spec) => lowerCase(header(scan, spec)));
  const reply = replyTo || (evenWithoutReplyTo ? from : '');
  if (!isFreemail(config, reply)) return false;
  const sender = lowerCase(header(scan, 'EnvelopeFrom:addr'));
  if (config.get(settings.skipBulkSenders) && BULK_SENDER.test(sender)) return false;
  if (reply !== from && isFreemail(config, from)) return finding([from, reply]);
  if (evenWithoutReplyTo && !isFreemail(config, from)) return false;
  const other = freemailInBody(scan).find((address) => address !== reply);
  return other !== undefined && finding([reply, other]);
}

export const freemailPlugin: Plugin = {
  name: 'FreeMail',
  checks: {
    check_freemail_from: (args) => anyFreemail(senderAddresses, args[0]),
    check_freemail_body: (args) => anyFreemail(freemailInBody, args[0]),
    check_freemail_replyto: (args) => (scan) => repliesGoElsewhere(scan, args[0] === 'reply'),
    check_freemail_header(args) {
      const spec = `${required(args, 0, 'the name of a header').replace(/:addr$/, '')}:addr`;
      return anyFreemail((scan) => headerValues(scan, spec), args[1]);
    },
  },
};

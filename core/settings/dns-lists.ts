// Settings for the DNS lists of relays, of the hosts in URIs, and of hashes.

import { mapSlot, setSlot } from '../config/config.ts';
import { type Directive, setting } from '../config/directive.ts';
import {
  boolean,
  expected,
  firstWord,
  integer,
  listItems,
  oneOf,
  ruleName,
  text,
  type ValueType,
} from '../config/values.ts';
import { Pattern } from '../regex/pattern.ts';
import { parseZone } from './dns.ts';
import { type AnswerFilter, parseNumericFilter } from './dns-answer-filter.ts';
import { addsWords } from './lists.ts';

export const skipRblChecks = setting({
  name: 'skip_rbl_checks',
  privilege: 'user',
  type: boolean,
  default: '0',
  help: 'Turns off the DNS lists of relays and senders: `check_rbl` and its kin.',
});

export const checkedRelayCount = setting({
  name: 'num_check_received',
  privilege: 'user',
  type: integer({ min: 1, max: 100 }),
  default: '9',
  help: 'The most relays of one message that a DNS list is asked about.',
});

export const rblHeaders = setting({
  name: 'rbl_headers',
  privilege: 'user',
  type: { usage: 'Header-Name,…', parse: (value) => listItems(value, 'the name of a header') },
  default: 'EnvelopeFrom,Reply-To,Disposition-Notification-To,X-WebmailclientIP,X-Source-IP',
  help: 'The headers whose domains and IP addresses `check_rbl_headers` looks up.',
});

export const skipUriblChecks = setting({
  name: 'skip_uribl_checks',
  privilege: 'user',
  type: boolean,
  default: '0',
  help: 'Turns off the DNS lists of URIs.',
});

export const maxUriDomains = setting({
  name: 'uridnsbl_max_domains',
  privilege: 'admin',
  type: integer({ min: 0 }),
  default: '20',
  help: 'The most hosts of one message that URI lists are asked about.',
});

export const skipMailto = setting({
  name: 'uridnsbl_skip_mailto',
  privilege: 'admin',
  type: boolean,
  default: '1',
  help: 'Leaves the domains of mail addresses out of URI look-ups.',
});

export const skippedDomains = setSlot<string>();

export interface UriList {
  /** What is looked up: IP addresses, the URI's domain, or its name servers' domains or whole names. */
  readonly subject: 'address' | 'domain' | 'ns-domain' | 'ns-host';
  readonly zone: string;
  readonly type: 'A' | 'TXT';
  readonly filter?: AnswerFilter;
}

/** By the name of the rule that calls `check_uridnsbl`. */
export const uriLists = mapSlot<string, UriList>();

function uriListDirectives(stem: string, subject: UriList['subject'], what: string): Directive[] {
  const row = (name: string, usage: string, help: string): Directive => ({
    name,
    privilege: 'privileged',
    usage,
    help,
    apply(config, value) {
      const words = value.split(/\s+/);
      const [rule = '', zone = '', type = '', subTest] = words;
      if (words.length !== usage.split(' ').length) throw expected(usage, value);
      const filter = subTest === undefined ? undefined : parseNumericFilter(subTest);
      if (subTest !== undefined && !filter) throw expected('an address, a range, a mask or a number', subTest);
      config
        .edit(uriLists)
        .set(ruleName(rule), { subject, zone: parseZone(zone), type: oneOf('A', 'TXT').parse(type), filter });
    },
  });
  return [
    row(`${stem}bl`, 'NAME ZONE A|TXT', `Has the \`check_uridnsbl\` rule NAME look up ${what}.`),
    row(`${stem}sub`, 'NAME ZONE A|TXT SUBTEST', `As \`${stem}bl\`, but only an answer that passes the sub-test hits.`),
  ];
}

/** The `hashbl_ignore` values. This and the next two collections are in lower case. */
export const hashIgnored = setSlot<string>();
export const hashFreemailDomains = setSlot<string>();
/** Maps each `hashbl_email_domain_alias` alias to its domain. */
export const hashDomainAliases = mapSlot<string, string>();

/** A pattern wrapped in a group, so that `Pattern.count` reports each whole match as a capture. */
const capturingPattern: ValueType<Pattern> = {
  usage: 'regex',
  parse: (value) => new Pattern({ source: `(${text.parse(value)})`, flags: 'i' }, 'match'),
};

export const hashEmailPattern = setting({
  name: 'hashbl_email_regex',
  privilege: 'admin',
  type: capturingPattern,
  help: 'What `check_hashbl_emails` takes for a mail address, in place of the built-in pattern.',
});

export const hashEmailWelcome = setting({
  name: 'hashbl_email_welcomelist',
  aliases: ['hashbl_email_whitelist'],
  privilege: 'admin',
  type: capturingPattern,
  default: '^(?:abuse|postmaster|hostmaster|mailer-daemon|no-?reply|support)@',
  help: 'The addresses that `check_hashbl_emails` never asks about.',
});

export const dnsListSettings: readonly Directive[] = [
  skipRblChecks,
  checkedRelayCount,
  rblHeaders,
  skipUriblChecks,
  ...uriListDirectives(
    'uridns',
    'address',
    "the IP addresses of URIs' name servers, or with `tflags a` of their hosts",
  ),
  ...uriListDirectives('urirhs', 'domain', 'the domains of URIs'),
  ...uriListDirectives('urinsrhs', 'ns-domain', "the domains of URIs' name servers"),
  ...uriListDirectives('urifullnsrhs', 'ns-host', "the whole names of URIs' name servers"),
  addsWords(
    'uridnsbl_skip_domain',
    skippedDomains,
    'DOMAIN …',
    'a value',
    'Domains and hosts that URI lists are never asked about.',
  ),
  {
    name: 'clear_uridnsbl_skip_domain',
    privilege: 'user',
    usage: '[DOMAIN …]',
    help: 'Takes these domains off `uridnsbl_skip_domain`, or all of them.',
    apply(config, value) {
      if (value === '') config.set(skippedDomains, new Set());
      else for (const domain of listItems(value.toLowerCase(), 'a domain')) config.edit(skippedDomains).delete(domain);
    },
  },
  maxUriDomains,
  skipMailto,
  addsWords(
    'hashbl_ignore',
    hashIgnored,
    'VALUE …',
    'a value',
    'Values, hashes, file names and MIME types that hashed lists are never asked about.',
  ),
  {
    name: 'hashbl_email_domain_alias',
    privilege: 'admin',
    usage: 'DOMAIN ALIAS …',
    help: 'Has `check_hashbl_emails` write addresses at the aliases as if they were at the domain.',
    apply(config, value) {
      const [domain, aliases] = firstWord(value);
      for (const alias of listItems(aliases, 'a domain'))
        config.edit(hashDomainAliases).set(parseZone(alias), parseZone(domain));
    },
  },
  {
    name: 'hashbl_acl_freemail',
    privilege: 'admin',
    usage: '[!]DOMAIN …',
    help: "The only domains that `check_hashbl_emails` asks about when its last argument is 'freemail'. `!` takes one off.",
    apply(config, value) {
      for (const item of listItems(value, 'a domain')) {
        if (item.startsWith('!')) config.edit(hashFreemailDomains).delete(parseZone(item.slice(1)));
        else config.edit(hashFreemailDomains).add(parseZone(item));
      }
    },
  },
  hashEmailPattern,
  hashEmailWelcome,
];

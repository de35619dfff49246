// Settings for the DNS resolver: its servers, query restrictions and timeouts.

import { arraySlot, mapSlot } from '../config/config.ts';
import { type Directive, setting } from '../config/directive.ts';
import { parseAddress } from '../config/networks.ts';
import { duration, expected, firstWord, integer, listItems, oneOf, unquote } from '../config/values.ts';

/** A DNS name in lower case, without its final dot. Throws ConfigError. */
export function parseZone(typed: string): string {
  const zone = unquote(typed)
    .toLowerCase()
    .replace(/^\.|\.$/g, '');
  if (!/^[\p{L}\d_-]+(?:\.[\p{L}\d_-]+)*$/u.test(zone)) throw expected('a domain name', typed);
  return zone;
}

interface DnsAvailable {
  readonly mode: 'yes' | 'no' | 'test';
  /** In `test` mode, the domains whose NS records are looked up to see whether DNS works. */
  readonly domains: readonly string[];
}

const TEST_DOMAINS = ['iana.org', 'icann.org', 'ietf.org', 'isc.org', 'w3.org', 'wikipedia.org'];

export const dnsAvailable = setting<DnsAvailable>({
  name: 'dns_available',
  privilege: 'user',
  type: {
    usage: 'yes | no | test[: DOMAIN …]',
    parse(value) {
      const [, word = '', rest = ''] = /^([^\s:]*)[\s:]*(.*)$/.exec(unquote(value).toLowerCase()) ?? [];
      if (word === 'test') {
        return { mode: 'test', domains: rest ? listItems(rest, 'a domain').map(parseZone) : TEST_DOMAINS };
      }
      if (rest === '' && /^(?:yes|1|on|true)$/.test(word)) return { mode: 'yes', domains: [] };
      if (rest === '' && /^(?:no|0|off|false)$/.test(word)) return { mode: 'no', domains: [] };
      throw expected('yes, no or test', value);
    },
  },
  default: 'yes',
  help: "Whether to make DNS look-ups at all. With `test`, they are made while one of three test domains resolves. A user's prefs can only turn them off.",
});

export const dnsTestInterval = setting({
  name: 'dns_test_interval',
  privilege: 'user',
  type: duration(),
  default: '600',
  help: "How often `dns_available test` tests again, and `dns_options rotate` picks another server. Only the site's value counts.",
});

/** The `dns_server` addresses as `ip:port`, with IPv6 in brackets. */
export const dnsServers = arraySlot<string>();
export const dnsRotate = { initial: false };
/** Whether queries under a domain are allowed, by domain. The empty name stands for `*`. */
export const queryRestrictions = mapSlot<string, boolean>();
/** The zones that `dns_block_rule` blocks when a rule hits, by rule name. */
export const blockRules = mapSlot<string, readonly string[]>();

export interface Timeout {
  /** The timeout in seconds while none of a scan's queries has been answered. */
  readonly longest: number;
  /** The timeout in seconds that is approached as the scan's other queries are answered. */
  readonly shortest: number;
}

/** The `rbl_timeout` values by zone. The empty name holds the default. */
export const rblTimeouts = mapSlot<string, Timeout>([['', { longest: 15, shortest: 3 }]]);

export const dnsBlockTime = setting({
  name: 'dns_block_time',
  privilege: 'admin',
  type: duration(),
  default: '300',
  help: 'How long a `dns_block_rule` stops queries for.',
});

function parseServer(typed: string): string {
  const [, ip = typed, port = '53'] = /^\[(.+)\](?::(\d+))?$/.exec(typed) ?? /^([^:]+):(\d+)$/.exec(typed) ?? [];
  if (parseAddress(ip) === undefined) throw expected('an IP address, with or without a port', typed);
  const host = ip.includes(':') ? `[${ip}]` : ip.split('.').map(Number).join('.');
  return `${host}:${integer({ min: 1, max: 65_535 }).parse(port)}`;
}

export const dnsSettings: readonly Directive[] = [
  dnsAvailable,
  dnsTestInterval,
  {
    name: 'dns_server',
    privilege: 'admin',
    usage: 'IP[:PORT] …',
    help: "Adds a resolver to use in place of the system's. Most DNS lists refuse public resolvers.",
    apply: (config, value) => void config.edit(dnsServers).push(...listItems(value, 'an IP address').map(parseServer)),
  },
  {
    name: 'clear_dns_servers',
    privilege: 'admin',
    usage: '',
    help: "Goes back to the system's resolvers.",
    apply: (config) => config.set(dnsServers, []),
  },
  {
    name: 'dns_options',
    privilege: 'user',
    usage: 'rotate | norotate',
    help: "With `rotate`, starts with another resolver every `dns_test_interval`. Only the site's value counts. `edns`, `dns0x20`, `v4` and `v6` are accepted, and left to the resolver library.",
    apply(config, value, line) {
      for (const option of listItems(value.toLowerCase(), 'an option')) {
        if (/^(?:no)?rotate$/.test(option)) config.set(dnsRotate, option === 'rotate');
        else if (/^(?:no)?(?:edns0?(?:=\d+)?|dns0x20|v[46])$/.test(option)) {
          line.note(
            `dns_options ${option} has no effect in Sluice. The resolver library decides how queries are sent.`,
          );
        } else throw expected('rotate, edns, dns0x20, v4 or v6, with or without "no"', option);
      }
    },
  },
  {
    name: 'dns_query_restriction',
    privilege: 'user',
    usage: 'allow | deny DOMAIN …',
    help: 'Allows or forbids queries for names under these domains, where `*` is any. The longest match decides.',
    apply(config, value) {
      const [verb, rest] = firstWord(value);
      const allowed = oneOf('allow', 'deny').parse(verb) === 'allow';
      const zones = listItems(rest, 'a domain').map((item) => (item === '*' ? '' : parseZone(item)));
      for (const zone of zones) config.edit(queryRestrictions).set(zone, allowed);
    },
  },
  {
    name: 'clear_dns_query_restriction',
    privilege: 'user',
    usage: '',
    help: 'Allows queries for every name again.',
    apply: (config) => config.set(queryRestrictions, new Map()),
  },
  {
    name: 'dns_block_rule',
    privilege: 'admin',
    usage: 'RULE DOMAIN',
    help: 'When this DNS list rule hits, stops queries under the domain for `dns_block_time`.',
    apply(config, value) {
      const [rule, zone] = firstWord(value);
      config.edit(blockRules).set(rule, [...(config.get(blockRules).get(rule) ?? []), parseZone(zone)]);
    },
  },
  {
    name: 'rbl_timeout',
    privilege: 'admin',
    usage: 'LONGEST [SHORTEST] [ZONE]',
    default: '15 3',
    help: "How long to wait for a DNS answer. The wait shrinks from LONGEST to SHORTEST, by default a fifth of it, as the message's other queries are answered.",
    apply(config, value) {
      const words = value.split(/\s+/);
      const zone =
        words.length > 1 && !/^[\d.,]+[a-z]{0,2}$/i.test(words.at(-1) ?? '') ? parseZone(words.pop() ?? '') : '';
      if (words.length > 2) throw expected('one or two times, and perhaps a zone', value);
      const [longest = 0, shortest = longest / 5] = words.map((word) => duration({ max: 3600 }).parse(word));
      config.edit(rblTimeouts).set(zone, { longest: Math.max(longest, shortest), shortest });
    },
  },
  dnsBlockTime,
];

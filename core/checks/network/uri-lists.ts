// URIDNSBL: DNS lists of the domains that a message links to, and of their addresses and name servers.

import { isIPv4 } from 'node:net';
import { PRIVATE } from '../../config/networks.ts';
import type { Check, Plugin, RuleInfo } from '../../rules/check.ts';
import { type Scan, view } from '../../scan/scan.ts';
import {
  maxUriDomains,
  skipMailto,
  skippedDomains,
  skipUriblChecks,
  type UriList,
  uriLists,
} from '../../settings/dns-lists.ts';
import { trimDomain } from '../../views/domains.ts';
import { type Uri, urisOf } from '../../views/uris.ts';
import { askListAbout, listOutcome, passes } from './dns-list.ts';
import { lookUp } from './lookups.ts';

/** A sender's own DNS can name any number of servers and addresses. */
const MAX_RECORDS = 8;

/** A sort key that puts clickable links first, so that many invisible links cannot push them past the limit. */
function prominence({ types, anchorTexts }: Uri): number {
  if (types.has('a')) return anchorTexts.some((text) => text !== '') ? 0 : 5;
  if (types.has('form')) return 1;
  if (types.has('img')) return 2;
  return types.has('parsed') ? 4 : 3;
}

/** The hosts to look up, each with its domain. One host of every domain comes before a second host of any. */
const hostsOf = view((scan): (readonly [host: string, domain: string])[] => {
  const { config } = scan;
  const skipped = config.get(skippedDomains);
  const uris = urisOf(scan).filter(
    ({ raw, types }) => !types.has('unlinked') && !(config.get(skipMailto) && /^mailto:/i.test(raw)),
  );
  const [firsts, others] = [new Map<string, string>(), new Map<string, string>()];
  for (const { hosts } of uris.sort((a, b) => prominence(a) - prominence(b))) {
    for (const [host, domain] of hosts) {
      if (skipped.has(host) || skipped.has(domain) || PRIVATE.has(host)) continue;
      if (!firsts.has(domain)) firsts.set(domain, host);
      else if (firsts.get(domain) !== host) others.set(host, domain);
    }
  }
  return [...[...firsts].map(([domain, host]) => [host, domain] as const), ...others].slice(
    0,
    config.get(maxUriDomains),
  );
});

async function recordsOf(scan: Scan, name: string, type: 'A' | 'NS'): Promise<string[]> {
  return (await lookUp(scan, name, type)).records.slice(0, MAX_RECORDS);
}

async function addressesOf(scan: Scan, hosts: readonly string[]): Promise<string[]> {
  return (await Promise.all(hosts.map((host) => recordsOf(scan, host, 'A')))).flat().filter((ip) => !PRIVATE.has(ip));
}

/** The names or addresses to look up in a list for one host. */
async function itemsFor(
  scan: Scan,
  { subject }: UriList,
  { flags }: RuleInfo,
  host: string,
  domain: string,
): Promise<string[]> {
  if (isIPv4(host)) return subject === 'domain' && !flags.has('domains_only') ? [host] : [];
  if (subject === 'domain') return flags.has('ips_only') ? [] : [flags.has('notrim') ? host : domain];
  if (subject === 'ns-host') return recordsOf(scan, domain, 'NS');
  if (subject === 'ns-domain')
    return (await recordsOf(scan, domain, 'NS')).map((server) => trimDomain(scan.config, server));
  const found = await Promise.all([
    flags.has('a') ? addressesOf(scan, [host]) : [],
    flags.has('ns') || !flags.has('a')
      ? recordsOf(scan, domain, 'NS').then((servers) => addressesOf(scan, servers))
      : [],
  ]);
  return found.flat();
}

const checkUriList: Check = (args) => async (scan, rule) => {
  const lists = scan.config.get(uriLists);
  const list = lists.get(rule.name) ?? lists.get(args[0] ?? '');
  if (!list || scan.config.get(skipUriblChecks)) return false;
  const { zone, type, subject, filter } = list;
  const found = hostsOf(scan).map(async ([host, domain]) => {
    const items = await itemsFor(scan, list, rule, host, domain);
    const listings = await askListAbout(scan, { zone, type, of: subject === 'address' ? 'addresses' : 'uris' }, items);
    const describe = (item: string): string =>
      item === host || item === domain ? `URI: ${item}` : `URI: ${host}/${item}`;
    return listings.filter((listing) => passes(listing, filter)).map(({ item }) => describe(item));
  });
  return listOutcome(scan, rule, (await Promise.all(found)).flat());
};

/** The values of _URIHOSTS_ and _URIDOMAINS_. */
export function uriNames(scan: Scan, part: 'hosts' | 'domains'): string[] {
  return [...new Set(hostsOf(scan).map(([host, domain]) => (part === 'hosts' ? host : domain)))];
}

export const uriListPlugin: Plugin = {
  name: 'URIDNSBL',
  network: true,
  features: [
    'has_tflags_domains_only',
    'has_subtest_for_ranges',
    'has_uridnsbl_for_a',
    'has_uridnsbl_a_ns',
    'has_tflags_notrim',
    'has_uridnsbl_skip_mailto',
  ],
  checks: { check_uridnsbl: checkUriList },
};

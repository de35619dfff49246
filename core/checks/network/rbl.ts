// DNSEval: DNS lists of the relays that a message came through, and of the domains in its header.

import { PRIVATE, parseAddress } from '../../config/networks.ts';
import { domainOf } from '../../message/addresses.ts';
import type { Relay } from '../../message/relay.ts';
import { barePattern } from '../../regex/pattern.ts';
import type { Check, Outcome, Plugin, RuleInfo } from '../../rules/check.ts';
import { required } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { parseZone } from '../../settings/dns.ts';
import { type AnswerFilter, parseNumericFilter, patternFilter } from '../../settings/dns-answer-filter.ts';
import { checkedRelayCount, rblHeaders, skipRblChecks } from '../../settings/dns-lists.ts';
import { trustedNetworks } from '../../settings/relays.ts';
import { senderAddresses } from '../../views/addresses.ts';
import { asciiHost, registeredDomain } from '../../views/domains.ts';
import { envelopeFrom } from '../../views/envelope-from.ts';
import { headerValues } from '../../views/headers.ts';
import { relaysOf } from '../../views/relays.ts';
import { askList, type Listing, listOutcome, passes } from './dns-list.ts';
import { lookUp } from './lookups.ts';

const MAX_ITEMS = 20;

/** The pending answers of each named set of `check_rbl` rules, for `check_rbl_sub` rules to test. */
const setsOf = view(() => new Map<string, Promise<Listing[]>[]>());

const isAddress = (host: string): boolean => parseAddress(host) !== undefined;

/** The relay addresses that the suffix of a set's name selects, such as `-lastexternal`. */
function relayAddresses(scan: Scan, set: string): string[] {
  const { untrusted, external } = relaysOf(scan);
  const publicOf = (relays: readonly Relay[]): string[] => [
    ...new Set(relays.filter((relay) => !relay.isPrivate).map(({ ip }) => ip)),
  ];
  let addresses = publicOf(/-(?:notfirsthop|lastexternal)$/.test(set) ? external : untrusted);
  if (/-(?:lastexternal|firsttrusted)$/.test(set)) addresses = addresses.slice(0, 1);
  else if (set.endsWith('-untrusted')) addresses = addresses.slice(1);
  else if (set.endsWith('-notfirsthop') && addresses.length > 1) addresses.pop();
  const trusted = scan.config.get(trustedNetworks);
  return addresses.filter((ip) => !trusted.has(ip)).slice(0, scan.config.get(checkedRelayCount));
}

function parseFilter(text: string | undefined): AnswerFilter | undefined {
  return text ? (parseNumericFilter(text) ?? patternFilter(barePattern(text))) : undefined;
}

function outcomeOf(
  scan: Scan,
  rule: RuleInfo,
  listings: readonly Listing[],
  filter: AnswerFilter | undefined,
): Outcome {
  const describe = ({ item, list, record }: Listing): string =>
    list.type === 'TXT' ? record : `${item} listed in ${list.zone}`;
  return listOutcome(scan, rule, listings.filter((listing) => passes(listing, filter)).map(describe));
}

type Items = (scan: Scan, args: readonly string[]) => readonly string[] | Promise<readonly string[]>;

/** A check with the arguments set, zone and perhaps a sub-test. */
function listCheck(itemsOf: Items, type: 'A' | 'TXT' = 'A'): Check {
  return (args) => {
    const set = required(args, 0, 'the name of a set');
    const zone = parseZone(required(args, 1, "the list's zone"));
    const filter = parseFilter(args[2]);
    return async (scan, rule) => {
      if (scan.config.get(skipRblChecks)) return false;
      const ask = async (items: readonly string[]): Promise<Listing[]> => {
        const wanted = [...new Set(items)].filter(
          (item) => !rule.flags.has(isAddress(item) ? 'domains_only' : 'ips_only'),
        );
        const asked = wanted
          .slice(0, MAX_ITEMS)
          .map((item) => askList(scan, { zone, type, of: isAddress(item) ? 'addresses' : 'names' }, item));
        return (await Promise.all(asked)).flat();
      };
      const items = itemsOf(scan, args);
      const listings = items instanceof Promise ? items.then(ask) : ask(items);
      setsOf(scan).set(set, [...(setsOf(scan).get(set) ?? []), listings]);
      return outcomeOf(scan, rule, await listings, filter);
    };
  };
}

const subCheck: Check = (args) => {
  const set = required(args, 0, 'the name of a set');
  const filter = parseFilter(required(args, 1, 'a sub-test'));
  return async (scan, rule) => {
    // Yields, so that the set's `check_rbl` rules start first even if they are defined later.
    await Promise.resolve();
    return outcomeOf(scan, rule, (await Promise.all(setsOf(scan).get(set) ?? [])).flat(), filter);
  };
};

/** Keeps the hosts worth looking up: public IP addresses, and names under a known top-level domain. */
function askable(scan: Scan, hosts: readonly string[]): string[] {
  const names = hosts.map((host) => asciiHost(host.replace(/^[[!]|[\]!.]$/g, '')));
  return names.filter((name) => (isAddress(name) ? !PRIVATE.has(name) : registeredDomain(scan.config, name)));
}

const envelopeHosts = (scan: Scan): string[] => askable(scan, [domainOf(envelopeFrom(scan) ?? '')]);
const senderHosts = (scan: Scan): string[] => askable(scan, senderAddresses(scan).map(domainOf));

function headerHosts(scan: Scan, args: readonly string[]): string[] {
  const names = args[3]?.split(/[\s,]+/) ?? scan.config.get(rblHeaders);
  const words = names.flatMap((name) => headerValues(scan, name)).flatMap((value) => value.split(/[\s,<>()"]+/, 100));
  return askable(
    scan,
    words.map((word) => word.slice(word.lastIndexOf('@') + 1)),
  );
}

async function senderNameServers(scan: Scan): Promise<string[]> {
  const [domain] = envelopeHosts(scan);
  return domain ? [...(await lookUp(scan, domain, 'NS')).records] : [];
}

const unknownSenderDomain: Check = () => async (scan) => {
  const [host] = envelopeHosts(scan);
  if (host === undefined || isAddress(host) || scan.config.get(skipRblChecks)) return false;
  const answers = await Promise.all([lookUp(scan, host, 'A'), lookUp(scan, host, 'MX')]);
  return answers.every(({ code }) => code === 'NXDOMAIN');
};

const relayItems: Items = (scan, [set = '']) => relayAddresses(scan, set);

export const dnsEvalPlugin: Plugin = {
  name: 'DNSEval',
  network: true,
  features: [
    'has_tflags_domains_only',
    'has_tflags_ips_only',
    'has_check_rbl_ns_from',
    'has_check_rbl_rcvd',
    'has_check_rbl_headers',
    'has_check_rbl_from_domain',
  ],
  checks: {
    check_rbl: listCheck(relayItems),
    check_rbl_txt: listCheck(relayItems, 'TXT'),
    check_rbl_sub: subCheck,
    check_rbl_results_for: subCheck,
    check_rbl_envfrom: listCheck(envelopeHosts),
    check_rbl_from_host: listCheck(senderHosts),
    check_rbl_from_domain: listCheck((scan) =>
      senderHosts(scan).flatMap((host) => registeredDomain(scan.config, host) ?? []),
    ),
    check_rbl_headers: listCheck(headerHosts),
    check_rbl_ns_from: listCheck(senderNameServers),
    check_rbl_rcvd: listCheck((scan) =>
      askable(
        scan,
        relaysOf(scan).untrusted.flatMap(({ ip, by, helo, rdns }) => [ip, by, helo, rdns]),
      ),
    ),
    check_dns_sender: unknownSenderDomain,
  },
};

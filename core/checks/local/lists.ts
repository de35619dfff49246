// Whether a message's sender, recipients, Subject or links are on a list.

import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { type AddressList, matchesGlob } from '../../config/address-list.ts';
import { derived, type Slot } from '../../config/config.ts';
import type { Relay } from '../../message/relay.ts';
import { type Check, type Outcome, type Plugin, withOldNames } from '../../rules/check.ts';
import { required } from '../../rules/check-arguments.ts';
import { type Scan, type View, view } from '../../scan/scan.ts';
import * as lists from '../../settings/lists.ts';
import { type Bytes, lowerCase, toText } from '../../text/bytes.ts';
import { addressView, isAnyListed, recipientAddresses, senderAddresses } from '../../views/addresses.ts';
import { relaysOf } from '../../views/relays.ts';
import { urisOf } from '../../views/uris.ts';

const inList =
  (addresses: View<readonly Bytes[]>, list: Slot<AddressList>): Check =>
  () =>
  (scan) =>
    isAnyListed(scan, scan.config.get(list), addresses);

const inNamedList =
  (addresses: View<readonly Bytes[]>): Check =>
  (args) => {
    const name = required(args, 0, 'the name of a list');
    const builtIn = lists.builtInList(name);
    return (scan) =>
      isAnyListed(
        scan,
        builtIn ? scan.config.get(builtIn) : scan.config.get(lists.namedAddressLists).get(name),
        addresses,
      );
  };

function isRelay({ ip, rdns }: Relay, wanted: string): boolean {
  const network = wanted.replace(/^\[(.*)\]$/, '$1');
  if (!isIP(network.replace(/\/\d+$/, ''))) return `.${lowerCase(rdns)}`.endsWith(`.${wanted}`);
  if (!ipaddr.isValid(ip) || isIP(ip) !== isIP(network.replace(/\/\d+$/, ''))) return false;
  return ipaddr.isValidCIDR(network) ? ipaddr.parse(ip).match(ipaddr.parseCIDR(network)) : ip === network;
}

/** `listed` if a listed sender's mail came through the relay listed with it, and `forged` if it came another way. */
function byRelay(scan: Scan, slot: Slot<AddressList>): 'listed' | 'forged' | undefined {
  const list = scan.config.get(slot);
  if (list.isEmpty) return undefined;
  const { untrusted, trusted } = relaysOf(scan);
  const relays = [...untrusted.slice(0, 1), ...trusted];
  const senders = senderAddresses(scan)
    .map(toText)
    .filter((address) => list.has(address));
  const wanted = senders.flatMap((address) => list.find(address)).flatMap((entry) => entry.qualifiers);
  if (wanted.some((host) => relays.some((relay) => isRelay(relay, host)))) return 'listed';
  return relays.length > 0 && senders.some((address) => !scan.config.get(lists.allowsRelays).has(address))
    ? 'forged'
    : undefined;
}

const isWelcome = (scan: Scan): boolean =>
  isAnyListed(scan, scan.config.get(lists.welcomeFrom), senderAddresses) ||
  byRelay(scan, lists.welcomeFromRelay) === 'listed';

const hostLists = derived([lists.uriHosts], (config) => {
  const byList = new Map<string, Map<string, boolean>>();
  for (const [key, isListed] of config.get(lists.uriHosts)) {
    const space = key.lastIndexOf(' ');
    const list = key.slice(0, space);
    byList.set(list, (byList.get(list) ?? new Map<string, boolean>()).set(key.slice(space + 1), isListed));
  }
  return byList;
});

/** The entry of an `enlist_uri_host` list that covers a host: the host itself, or its nearest listed parent domain. */
export function hostEntry({ config }: Scan, list: string, host: string): string | undefined {
  const hosts = hostLists(config).get(list);
  if (!hosts) return undefined;
  let name = host;
  while (!hosts.has(name) && name.includes('.')) name = name.slice(name.indexOf('.') + 1);
  return hosts.get(name) && (name === host || !isIP(host)) ? name : undefined;
}

const linkedHosts = view((scan) => {
  const all = new Set<Bytes>();
  for (const { hosts } of urisOf(scan)) for (const host of hosts.keys()) all.add(host);
  return all;
});

function linkedHost(scan: Scan, list: string): Outcome {
  for (const host of hostLists(scan.config).has(list) ? linkedHosts(scan) : []) {
    const entry = hostEntry(scan, list, host);
    if (entry !== undefined) return { details: [`URI: ${host} (${entry})`] };
  }
  return false;
}

const inSubject =
  (slot: Slot<string[]>): Check =>
  () =>
  ({ config, message }) =>
    config.get(slot).some((glob) => matchesGlob(glob, toText(message.headers.last('subject') ?? '').toLowerCase()));

export const listPlugin: Plugin = {
  name: 'WLBLEval',
  checks: withOldNames({
    check_from_in_welcomelist: () => isWelcome,
    check_from_in_default_welcomelist: () => (scan) => byRelay(scan, lists.defaultWelcomeFromRelay) === 'listed',
    check_forged_in_welcomelist: () => (scan) => !isWelcome(scan) && byRelay(scan, lists.welcomeFromRelay) === 'forged',
    check_forged_in_default_welcomelist: () => (scan) =>
      !isWelcome(scan) && byRelay(scan, lists.defaultWelcomeFromRelay) === 'forged',
    check_from_in_blocklist: inList(senderAddresses, lists.blockFrom),
    check_to_in_welcomelist: inList(recipientAddresses, lists.welcomeTo),
    check_to_in_more_spam: inList(recipientAddresses, lists.moreSpamTo),
    check_to_in_all_spam: inList(recipientAddresses, lists.allSpamTo),
    check_to_in_blocklist: inList(recipientAddresses, lists.blockTo),
    check_from_in_list: inNamedList(senderAddresses),
    check_to_in_list: inNamedList(recipientAddresses),
    check_replyto_in_list: inNamedList(addressView('Reply-To')),
    check_uri_host_listed: (args) => {
      const list = required(args, 0, 'the name of a list');
      return (scan) => linkedHost(scan, list);
    },
    check_uri_host_in_welcomelist: () => (scan) => linkedHost(scan, 'WELCOME'),
    check_uri_host_in_blocklist: () => (scan) => linkedHost(scan, 'BLOCK'),
  }),
};

export const subjectListPlugin: Plugin = {
  name: 'WelcomeListSubject',
  aliases: ['WhiteListSubject'],
  checks: withOldNames({
    check_subject_in_welcomelist: inSubject(lists.welcomeSubjects),
    check_subject_in_blocklist: inSubject(lists.blockSubjects),
  }),
};

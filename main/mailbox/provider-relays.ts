// Mail in a mailbox has crossed the provider's servers. This finds the border: the lowest Received field that they
// wrote. The top field is the provider's, and each next one is only if the field above it names a client address of the
// provider's. Host names prove nothing, and nothing below the border is read, so a forged hop is never reached.

import type { Config } from '../../core/config/config.ts';
import { NetworkSet, PRIVATE, parseAddress } from '../../core/config/networks.ts';
import type { Field, Headers } from '../../core/message/headers.ts';
import { Message } from '../../core/message/message.ts';
import { type Hop, readReceived } from '../../core/message/received.ts';
import { internalNetworks, trustedNetworks } from '../../core/settings/relays.ts';
import { trimDomain } from '../../core/views/domains.ts';
import { providerOfServer } from '../accounts/providers.ts';
import { MAX_LISTED_BYTES } from '../imap/mail.ts';
import type { MailServer } from '../net/mail-server.ts';
import type { Survey } from '../store/sqlite/mailbox-state.ts';

const MIN_MESSAGES = 10;
const MIN_SENDERS = 5;
/**
 * The provider's relays appear in nearly all mail. No sender, and no service that many senders use, has such a share.
 */
const NEARLY_ALL = 0.9;
const MAX_DEPTH = 5;

/** Matches a Received field for a submission by another customer, who could have forged all the fields below it. */
const SUBMITTED =
  /\bwith (?:local\b|E?SMTPS?A\b|UTF8SMTPS?A\b)|from userid|invoked by uid|@localhost\)|Authenticated sender/i;

/** The address's /24 for IPv4, or its /48 for IPv6. */
function networkOf(address: bigint): string {
  return (address >> (address >> 32n === 0xffffn ? 8n : 80n)).toString(16);
}

function namesPublicAddress(text: string): boolean {
  const client = /^\(?from (.*?)(?: by |$)/is.exec(text)?.[1] ?? '';
  const addresses = (client.match(/\d+(?:\.\d+){3}|[\da-f]*:[\da-f:]{2,}/gi) ?? []).map(parseAddress);
  return addresses.some((address) => address !== undefined && !PRIVATE.has(address));
}

interface Border {
  readonly count: number;
  readonly hop?: Hop;
  /** The first Authentication-Results between the border and the next Received field. */
  readonly results?: Field;
}

function findBorder(headers: Headers, isOwn: (address: bigint) => boolean, borderName?: RegExp): Border {
  const received = headers.all('received');
  for (const [index, field] of received.entries()) {
    const text = field.unfolded;
    const hop = readReceived(text);
    if (SUBMITTED.test(text) || hop === 'unparseable') return { count: index + 1 };
    if (typeof hop === 'string') {
      // A sender can choose a HELO name that makes the field parse as a local delivery.
      if (hop === 'local' && namesPublicAddress(text)) return { count: index + 1 };
    } else if (borderName?.test(hop.by.toLowerCase()) || !(hop.isPrivate || isOwn(hop.address))) {
      const below = headers.fields.slice(headers.fields.indexOf(field) + 1);
      const next = below.find(({ key }) => key === 'received' || key === 'authentication-results');
      return { count: index + 1, hop, results: next?.key === 'received' ? undefined : next };
    }
  }
  return { count: received.length };
}

const authservOf = (field?: Field): string => /^[\w.-]+(?=[\s;])/.exec(field?.unfolded ?? '')?.[0].toLowerCase() ?? '';

function borderFinder(server: MailServer, networks: readonly string[], config: Config): (headers: Headers) => Border {
  const known = providerOfServer(server)?.relays;
  const sets = [config.get(trustedNetworks), config.get(internalNetworks)];
  if (known?.networks) sets.push(NetworkSet.of(known.networks));
  const isOwn = (address: bigint): boolean =>
    networks.includes(networkOf(address)) || sets.some((set) => set.has(address));
  return (headers) => findBorder(headers, isOwn, known?.border);
}

/** The largest group that shares a name, if it is nearly all of `items`. */
function nearlyAll<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(nameOf(item), [...(groups.get(nameOf(item)) ?? []), item]);
  groups.delete('');
  return [...groups.values()].find((group) => group.length >= NEARLY_ALL * items.length) ?? [];
}

/** Learns the provider's public relays, such as a filter in front of it, from mail that many senders sent. */
export function survey(mails: readonly Headers[], server: MailServer, config: Config): Survey {
  const networks: string[] = [];
  const senderOf = (headers: Headers): string =>
    trimDomain(config, /@([\w.-]+)[^@]*$/.exec(headers.first('from') ?? '')?.[1] ?? '');
  const isVaried = (group: readonly { headers: Headers }[]): boolean =>
    new Set(group.map(({ headers }) => senderOf(headers))).size >= MIN_SENDERS;

  for (let depth = 0; ; depth++) {
    const find = borderFinder(server, networks, config);
    const crossings = mails.flatMap((headers) => {
      const { hop, count, results } = find(headers);
      return hop ? { headers, hop, results, relayed: headers.all('received').length > count } : [];
    });
    const found = { size: crossings.length, time: Date.now(), networks };
    if (crossings.length < MIN_MESSAGES || !isVaried(crossings)) return { ...found, size: 0 };

    // A pool of relays may span networks. Their rDNS domain only groups them: trust goes to the networks that were
    // seen.
    const pooled = [
      ...nearlyAll(crossings, ({ hop, relayed }) => (relayed ? networkOf(hop.address) : '')),
      ...nearlyAll(crossings, ({ hop, relayed }) => (relayed ? trimDomain(config, hop.rdns) : '')),
    ];
    const fresh = [...new Set(pooled.map(({ hop }) => networkOf(hop.address)))].filter(
      (network) =>
        !networks.includes(network) && isVaried(pooled.filter(({ hop }) => networkOf(hop.address) === network)),
    );
    if (fresh.length === 0 || depth === MAX_DEPTH) {
      // The authserv-id must be in every message. If the provider ever left its field out, a forged one would be
      // believed.
      const [name, ...others] = new Set(crossings.map(({ results }) => authservOf(results)));
      return { ...found, resultsBelow: others.length === 0 && name ? name : undefined };
    }
    networks.push(...fresh);
  }
}

/**
 * A scan trusts only Authentication-Results above the border, so the scanned copy has the provider's moved to the top.
 */
function withResultsOnTop(bytes: Buffer, message: Message, results: Field): Buffer {
  const place = message.headers.all(results.key).indexOf(results);
  const match = [...message.rawHeader.matchAll(/(?<=^|\n)authentication-results[ \t]*:(?:[^\n]|\n(?=[ \t]))*\n/gi)][
    place
  ];
  if (!match) return bytes;
  const top = message.mboxLine.length;
  const [start, end] = [top + match.index, top + match.index + match[0].length];
  const parts = [[0, top], [start, end], [top, start], [end]];
  return Buffer.concat(parts.map((range) => bytes.subarray(...range)));
}

/** Gives the bytes to scan, and how many of their Received fields the provider wrote. */
export function asDelivered(
  bytes: Buffer,
  server: MailServer,
  learned: Survey | undefined,
  config: Config,
): { toScan: Buffer; ownReceived: number } {
  const message = new Message(bytes.subarray(0, MAX_LISTED_BYTES));
  const { count, hop, results } = borderFinder(server, learned?.networks ?? [], config)(message.headers);
  const known = providerOfServer(server)?.relays;
  const name = known?.resultsBelow && known.border.test(hop?.by ?? '') ? known.resultsBelow : learned?.resultsBelow;
  const isProviders = results && name && authservOf(results) === name;
  return { toScan: isProviders ? withResultsOnTop(bytes, message, results) : bytes, ownReceived: count };
}

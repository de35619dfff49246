// Mail in a mailbox has crossed the provider's servers. This finds the border: the last Received field that they wrote.
// The top field is theirs, and the next is only if this one's client is a server of theirs, by its address.
// Names prove nothing, and nothing below the border is looked at, so a hop that a sender forges is never reached.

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
/** What is the provider's shows in nearly all mail. No sender's share comes close, nor any host of many senders. */
const NEARLY_ALL = 0.9;
const MAX_DEPTH = 5;

/** Another customer handed the message in here, with whatever fields they pleased. */
const SUBMITTED =
  /\bwith (?:local\b|E?SMTPS?A\b|UTF8SMTPS?A\b)|from userid|invoked by uid|@localhost\)|Authenticated sender/i;

/** Its /24 or /48. */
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
      // A greeting can be chosen so that the field reads as no hop.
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

    // A pool of relays may span networks. Its name only groups them: trust goes to the addresses that were seen.
    const pooled = [
      ...nearlyAll(crossings, ({ hop, relayed }) => (relayed ? networkOf(hop.address) : '')),
      ...nearlyAll(crossings, ({ hop, relayed }) => (relayed ? trimDomain(config, hop.rdns) : '')),
    ];
    const fresh = [...new Set(pooled.map(({ hop }) => networkOf(hop.address)))].filter(
      (network) =>
        !networks.includes(network) && isVaried(pooled.filter(({ hop }) => networkOf(hop.address) === network)),
    );
    if (fresh.length === 0 || depth === MAX_DEPTH) {
      // It must be in every one: where the border leaves it out, a sender's own would take its place.
      const [name, ...others] = new Set(crossings.map(({ results }) => authservOf(results)));
      return { ...found, resultsBelow: others.length === 0 && name ? name : undefined };
    }
    networks.push(...fresh);
  }
}

/** A scan believes only results above the border, so in its copy the provider's go to the top. */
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

/** What to scan, and how many of its Received fields are the provider's. */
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

// Chooses the buckets that a message counts against. Addresses must already be in canonical form.

import type { Config } from '../config/config.ts';
import { parseAddress } from '../config/networks.ts';
import { type BucketType, exemptNetworks, exemptRecipients, type Limit, limits } from '../settings/limits.ts';

const BOUNCE_SENDERS = new Set(['', 'postmaster', 'mailer-daemon', 'null', 'fetchmail-daemon', 'mdaemon']);

export interface BucketName {
  readonly type: BucketType;
  /** The recipient, or for `user` the one who sends. */
  readonly user: string;
  readonly ip?: string;
  readonly from?: string;
}

export interface KeyedLimit extends Limit {
  readonly key: string;
}

/** JSON, so that no character of an address can pass for a separator. */
export function keyOf({ type, user, ip, from }: BucketName): string {
  return JSON.stringify([type, user, ip, from].filter((part) => part !== undefined));
}

export function nameOf(key: string): BucketName {
  const [type, user, ip, from] = JSON.parse(key);
  return { type, user, ip, from };
}

/** The key for a client's address. IPv6 clients are grouped by /64, since one host can use any address in it. */
export function countedAs(ip: string): string {
  const address = parseAddress(ip);
  if (address === undefined) return ip;
  if (address >> 32n === 0xffffn) return [24n, 16n, 8n, 0n].map((shift) => (address >> shift) & 0xffn).join('.');
  return `${[112n, 96n, 80n, 64n].map((shift) => ((address >> shift) & 0xffffn).toString(16)).join(':')}::/64`;
}

const localPart = (address: string): string => address.replace(/@[^@]*$/, '');

function limited(config: Config, names: readonly BucketName[]): KeyedLimit[] {
  return names.flatMap((name) => {
    const limit = config.get(limits).get(name.type);
    return limit ? [{ key: keyOf(name), ...limit }] : [];
  });
}

export function recipientBuckets(config: Config, client: string, from: string, user: string): KeyedLimit[] {
  const local = localPart(user);
  const spellings = [user, local, user.slice(local.length)];
  if (exemptNetworks(config).has(client) || spellings.some((one) => exemptRecipients(config).has(one))) return [];
  const ip = countedAs(client);
  const bounce: BucketName[] = [
    { type: 'bounce_to', user },
    { type: 'bounce_to_ip', user, ip },
  ];
  const usual: BucketName[] = [
    { type: 'to', user },
    { type: 'to_ip', user, ip },
    { type: 'to_ip_from', user, ip, from },
  ];
  return limited(config, BOUNCE_SENDERS.has(localPart(from)) ? bounce : usual);
}

export function userBuckets(config: Config, client: string, user: string): KeyedLimit[] {
  return exemptNetworks(config).has(client) ? [] : limited(config, [{ type: 'user', user }]);
}

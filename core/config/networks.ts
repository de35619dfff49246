// IP addresses, and sets of networks such as `trusted_networks` builds.
// IPv4 is held as IPv4-mapped IPv6, so `::ffff:10.0.0.1` from a dual-stack socket is `10.0.0.1`.

import ipaddr from 'ipaddr.js';
import type { Collection } from './config.ts';
import { ConfigError } from './directive.ts';
import { expected, listItems } from './values.ts';

const IPV4 = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/;
const MAPPED = 0xffffn << 32n;
const A_NETWORK = 'an address or network such as 192.0.2.1, 192.168.0.0/16 or 2001:db8::/32';

/** An address as a 128-bit number, or undefined if the text is not one. Octets are decimal even with a leading 0. */
export function parseAddress(text: string): bigint | undefined {
  const octets = IPV4.exec(text);
  if (octets) {
    let value = 0;
    for (let place = 1; place <= 4; place++) {
      const octet = Number(octets[place]);
      if (octet > 255) return undefined;
      value = value * 256 + octet;
    }
    return MAPPED | BigInt(value);
  }
  const unscoped = text.replace(/%[\w.-]*$/, '');
  if (!unscoped.includes(':') || !ipaddr.IPv6.isValid(unscoped)) return undefined;
  return ipaddr.IPv6.parse(unscoped).parts.reduce((value, part) => (value << 16n) | BigInt(part), 0n);
}

/** The address as DNS lists take it (RFC 5782 §2.1, §2.4), or undefined if the text is not one. */
export function reversedAddress(ip: string): string | undefined {
  const address = parseAddress(ip);
  if (address === undefined) return undefined;
  if (address >> 32n === 0xffffn) return [0n, 8n, 16n, 24n].map((shift) => (address >> shift) & 0xffn).join('.');
  return [...address.toString(16).padStart(32, '0')].reverse().join('.');
}

export interface Network {
  readonly first: bigint;
  readonly last: bigint;
  /** The network was written with `!`, so its addresses are outside the set. */
  readonly excluded: boolean;
}

function parseBounds(text: string): [first: bigint, last: bigint] | undefined {
  const [, from, to] = /^([\da-f.:]+)-([\da-f.:]+)$/i.exec(text) ?? [];
  if (from && to) {
    const [first, last] = [parseAddress(from), parseAddress(to)];
    return first !== undefined && last !== undefined && first <= last ? [first, last] : undefined;
  }
  const [, host = '', mask] = /^\[?([^[\]/]+)\]?(?:\/([\d.]+))?$/.exec(text) ?? [];
  const width = host.includes(':') ? 128 : 32;
  const octets = host.replace(/\.\*?$/, '').split('.');
  const isPrefix = width === 32 && octets.length < 4 && (mask !== undefined || /\.\*?$/.test(host));
  const address = parseAddress(isPrefix ? [...octets, '0', '0', '0'].slice(0, 4).join('.') : host);
  const length = mask === undefined ? (isPrefix ? octets.length * 8 : width) : maskLength(mask);
  if (address === undefined || !(length <= width)) return undefined;
  const hostBits = (1n << BigInt(width - length)) - 1n;
  return [address & ~hostBits, address | hostBits];
}

function maskLength(mask: string): number {
  if (!mask.includes('.')) return Number(mask);
  return (ipaddr.IPv4.isValidFourPartDecimal(mask) ? ipaddr.IPv4.parse(mask).prefixLengthFromSubnetMask() : NaN) ?? NaN;
}

/** Reads a line such as `!10.0.1.5 10.0.1/24 192.168. [2001:db8::]/32 192.0.2.1-192.0.2.9`. Throws ConfigError. */
export function parseNetworks(value: string): Network[] {
  return listItems(value, A_NETWORK).map((item) => {
    const excluded = item.startsWith('!');
    const bounds = parseBounds(excluded ? item.slice(1) : item);
    if (bounds) return { first: bounds[0], last: bounds[1], excluded };
    if (/^!?[\w.-]+\.[a-z]{2,}$/i.test(item)) throw new ConfigError(`"${item}" is a host name; give its IP address`);
    throw expected(A_NETWORK, item);
  });
}

/** An ordered list of networks. The first one that contains an address decides whether the address is in the set. */
export class NetworkSet {
  #networks: readonly Network[];

  constructor(networks: readonly Network[] = []) {
    this.#networks = networks;
  }

  static of(value: string): NetworkSet {
    return new NetworkSet(parseNetworks(value));
  }

  get isEmpty(): boolean {
    return this.#networks.length === 0;
  }

  /** Takes a line as `parseNetworks` does, and adds nothing if it throws. */
  add(value: string): void {
    this.#networks = [...this.#networks, ...parseNetworks(value)];
  }

  copy(): NetworkSet {
    return new NetworkSet(this.#networks);
  }

  /** Returns false for text that is not an IP address. */
  has(ip: string | bigint): boolean {
    if (this.isEmpty) return false;
    const address = typeof ip === 'string' ? parseAddress(ip) : ip;
    if (address === undefined) return false;
    return this.#networks.find(({ first, last }) => first <= address && address <= last)?.excluded === false;
  }
}

export function networkSetSlot(): Collection<NetworkSet> {
  return { initial: new NetworkSet(), inherit: (below) => below.copy() };
}

export const LOOPBACK = NetworkSet.of('127/8 ::1');

/** Addresses that mean nothing on the Internet: RFC 1918, RFC 6598, link-local and loopback. */
export const PRIVATE = NetworkSet.of('10/8 127/8 192.168/16 172.16/12 169.254/16 100.64/10 ::1 fe80::/10 fc00::/7');

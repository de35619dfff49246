// Checks on the reverse DNS and HELO name of the last external relay, which throwaway servers rarely set up properly.

import { oneKeyOf } from '../../config/values.ts';
import type { Relay } from '../../message/relay.ts';
import type { Check } from '../../rules/check.ts';
import { required } from '../../rules/check-arguments.ts';
import type { Scan } from '../../scan/scan.ts';
import { lowerCase } from '../../text/bytes.ts';
import { relaysOf } from '../../views/relays.ts';
import { authorOf, parseHost } from './addresses-and-links.ts';

/** Whether the reverse DNS spells out the IP address, as the generic names from hosting and access providers do. */
function isNamedByNumber({ rdns, ip }: Relay): boolean {
  const numbers = (rdns.match(/\d+/g) ?? []).map(Number);
  return (
    ip.split('.').filter((octet) => numbers.includes(Number(octet))).length >= 3 ||
    rdns.replace(/\D/g, '').includes(ip.replaceAll('.', ''))
  );
}

/**
 * Whether the relay is known to have no reverse DNS. An empty name alone does not show that: some servers never record
 * one, and Sluice looks none up when DNS is off.
 */
function hasNoName({ noReverseDns, rdns, fieldIndex }: Relay, { message, options }: Scan): boolean {
  const wasNotAsked = !options.network && message.headers.fields[fieldIndex]?.raw.includes('(Sluice)');
  return noReverseDns && rdns === '' && !wasNotAsked;
}

const domainOf = (host: string): string => parseHost(lowerCase(host)).domain;

const TRAITS = {
  nameless: hasNoName,
  rented: (relay: Relay) => relay.rdns !== '' && relay.rdns !== relay.helo && isNamedByNumber(relay),
  /** Its HELO name and its reverse DNS are in different domains. */
  renamed: ({ rdns, helo }: Relay) => rdns !== '' && domainOf(helo) !== '' && domainOf(helo) !== domainOf(rdns),
  senders: ({ helo }: Relay, scan: Scan) => domainOf(helo) !== '' && domainOf(helo) === authorOf(scan).domain,
} as const;

export const lastRelayChecks: Record<string, Check> = {
  check_last_relay(args) {
    const holds = TRAITS[oneKeyOf(TRAITS).parse(required(args, 0, 'a trait'))];
    return (scan) => {
      const [relay] = relaysOf(scan).external;
      return relay !== undefined && !relay.isPrivate && holds(relay, scan);
    };
  },
};

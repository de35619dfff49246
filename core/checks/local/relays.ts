// Checks on the chain of relays.

import { isIPv4 } from 'node:net';
import ipaddr from 'ipaddr.js';
import { domainOf } from '../../message/addresses.ts';
import type { Relay } from '../../message/relay.ts';
import type { Plugin } from '../../rules/check.ts';
import type { Scan } from '../../scan/scan.ts';
import { type Bytes, lowerCase } from '../../text/bytes.ts';
import { trimDomain } from '../../views/domains.ts';
import { header } from '../../views/headers.ts';
import { relaysOf } from '../../views/relays.ts';

const network24 = (ip: Bytes): Bytes => ip.slice(0, ip.lastIndexOf('.'));

function greetsAsAnotherAddress({ helo, ip }: Relay): boolean {
  if (!isIPv4(helo) || !isIPv4(ip) || network24(helo) === network24(ip)) return false;
  return !['private', 'loopback', 'linkLocal', 'carrierGradeNat'].includes(ipaddr.parse(helo).range());
}

/** Counts the hops whose `by` host is in another domain than the reverse DNS that the next hop recorded for it. */
function brokenLinks({ config }: Scan, relays: readonly Relay[]): number {
  const domain = (host: Bytes): Bytes | undefined =>
    /^\w[\w.-]*\.\w+$/.test(host) ? trimDomain(config, host) : undefined;
  return relays.filter((relay, at) => {
    const [writer, heard] = [domain(relay.by), domain(relays[at - 1]?.rdns ?? '')];
    return writer !== undefined && heard !== undefined && writer !== heard;
  }).length;
}

const BIG_PROVIDER =
  /(?:^|\.)(?:(?:lycos|hotmail|localhost|excite|caramail|cs|aol|msn|yahoo|drizzle)\.com|lycos\.co\.uk)$/i;

function senderMatchesRelay(scan: Scan): boolean {
  const domain = trimDomain(scan.config, domainOf(header(scan, 'EnvelopeFrom:addr')));
  return domain !== '' && `.${lowerCase(relaysOf(scan).untrusted[0]?.rdns ?? '')}`.endsWith(`.${domain}`);
}

export const relayPlugin: Plugin = {
  name: 'RelayEval',
  checks: {
    check_all_trusted: () => (scan) => {
      const { trusted, untrusted, unparseable } = relaysOf(scan);
      return trusted.length > 0 && untrusted.length + unparseable === 0;
    },
    check_no_relays: () => (scan) => {
      const { trusted, untrusted, unparseable } = relaysOf(scan);
      return trusted.length + untrusted.length + unparseable === 0;
    },
    check_relays_unparseable: () => (scan) => relaysOf(scan).unparseable,
    helo_ip_mismatch: () => (scan) => relaysOf(scan).untrusted.some(greetsAsAnotherAddress),
    check_for_forged_received_trail: () => (scan) => brokenLinks(scan, relaysOf(scan).untrusted) > 1,
    check_for_no_rdns_dotcom_helo: () => (scan) => {
      const origin = relaysOf(scan).untrusted.at(-1);
      return origin?.noReverseDns === true && BIG_PROVIDER.test(origin.helo);
    },
    check_mailfrom_matches_rcvd: () => senderMatchesRelay,
  },
};

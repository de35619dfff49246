// The Received chain, split at the first hop that is not trusted and at the first that is not internal. An untrusted
// host can forge every field below its own, so no earlier hop is trusted either.

import type { Config } from '../config/config.ts';
import { LOOPBACK } from '../config/networks.ts';
import type { Field } from '../message/headers.ts';
import { type Hop, hopOf, readOriginatingIp } from '../message/received.ts';
import type { Relay, Relays } from '../message/relay.ts';
import { type Scan, type View, view } from '../scan/scan.ts';
import { internalNetworks, msaNetworks, originatingIpHeaders, trustedNetworks } from '../settings/relays.ts';
import type { Bytes } from '../text/bytes.ts';

interface Standing {
  readonly trusted: boolean;
  readonly internal: boolean;
  /** This hop, or a later one, is in `msa_networks`. */
  readonly submitted: boolean;
}

const OWN: Standing = { trusted: true, internal: true, submitted: false };
const OUTSIDE: Standing = { trusted: false, internal: false, submitted: false };

/** Whether a hop's client is trusted and internal, given the same for the host that wrote its Received field. */
function standingOf(hop: Hop, recorder: Standing, config: Config): Standing {
  if (!recorder.trusted || recorder.submitted) return recorder;
  const [trusted, internal] = [config.get(trustedNetworks), config.get(internalNetworks)];
  const inferred = trusted.isEmpty && internal.isEmpty;
  const known = hop.auth !== '' || (inferred ? hop.isPrivate : LOOPBACK.has(hop.address));
  if (!known && !(trusted.isEmpty ? internal : trusted).has(hop.address)) return OUTSIDE;
  return {
    trusted: true,
    internal: recorder.internal && (known || (internal.isEmpty ? trusted : internal).has(hop.address)),
    submitted: config.get(msaNetworks).has(hop.address),
  };
}

interface Chain extends Relays {
  /** The index of the last field that a trusted, or an internal, host wrote. Infinity if all hops are such hosts. */
  readonly boundary: { readonly trusted: number; readonly internal: number };
}

const chainOf = view((scan): Chain => {
  const own = scan.options.envelope?.ownReceived;
  const { fields } = scan.message.headers;
  let trusted: Relay[] = [];
  const untrusted: Relay[] = [];
  const boundary = own === 0 ? { trusted: -1, internal: -1 } : { trusted: Infinity, internal: Infinity };
  let recorder = own === 0 ? OUTSIDE : OWN;
  let [count, unparseable] = [0, 0];
  for (let fieldIndex = 0; fieldIndex < fields.length; fieldIndex++) {
    const field = fields[fieldIndex];
    if (field?.key !== 'received') continue;
    count++;
    const hop = hopOf(field);
    let standing = recorder;
    if (own !== undefined) standing = count < own ? OWN : OUTSIDE;
    else if (typeof hop !== 'string') standing = standingOf(hop, recorder, scan.config);

    if (hop === 'unparseable') unparseable++;
    // fetchmail or the like downloaded the message from a mailbox. The hops after that say nothing about its sender.
    else if (hop === 'fetched' && recorder.trusted) {
      trusted = [];
      boundary.internal = Infinity;
      standing = own === undefined ? OWN : standing;
    } else if (typeof hop !== 'string') {
      const msa = standing.submitted && !recorder.submitted;
      (standing.trusted ? trusted : untrusted).push(relayOf(hop, standing.internal, msa, fieldIndex));
    }
    if (recorder.trusted && !standing.trusted) boundary.trusted = fieldIndex;
    if (recorder.internal && !standing.internal) boundary.internal = fieldIndex;
    recorder = standing;
  }
  for (const key of scan.config.get(originatingIpHeaders)) {
    const field = scan.message.headers.all(key).at(-1);
    const hop = field && readOriginatingIp(field.unfolded);
    if (!hop) continue;
    recorder = own === undefined ? standingOf(hop, recorder, scan.config) : OUTSIDE;
    (recorder.trusted ? trusted : untrusted).push(relayOf(hop, recorder.internal, false, fields.indexOf(field)));
  }
  const internal = trusted.filter((relay) => relay.internal);
  const external = [...trusted.slice(internal.length), ...untrusted];
  return { trusted, untrusted, internal, external, unparseable, boundary };
});

function relayOf(hop: Hop, internal: boolean, msa: boolean, fieldIndex: number): Relay {
  const { ip, rdns, helo, by, ident, envfrom, id, auth, isPrivate, noReverseDns } = hop;
  return { ip, rdns, helo, by, ident, envfrom, id, auth, isPrivate, noReverseDns, internal, msa, fieldIndex };
}

export const relaysOf: View<Relays> = chainOf;

/** The text of an `X-Spam-Relays-*` pseudo-header. */
export function formatRelays(list: readonly Relay[]): Bytes {
  return list
    .map(
      ({ ip, rdns, helo, by, ident, envfrom, internal, id, auth, msa }) =>
        `[ ip=${ip} rdns=${rdns} helo=${helo} by=${by} ident=${ident} envfrom=${envfrom} intl=${Number(internal)} id=${id} auth=${auth} msa=${Number(msa)} ]`,
    )
    .join(' ');
}

/**
 * The fields of the pseudo-headers ALL-TRUSTED, ALL-EXTERNAL and so on. The Received field at the boundary is on both
 * sides.
 */
export function headerRange(scan: Scan, side: 'trusted' | 'untrusted' | 'internal' | 'external'): readonly Field[] {
  const { boundary } = chainOf(scan);
  const { fields } = scan.message.headers;
  if (side === 'trusted' || side === 'internal') return fields.slice(0, boundary[side] + 1);
  return fields.slice(Math.max(0, side === 'untrusted' ? boundary.trusted : boundary.internal));
}

import { arraySlot, type Collection } from '../config/config.ts';
import { type Directive, setting } from '../config/directive.ts';
import { NetworkSet, networkSetSlot } from '../config/networks.ts';
import { boolean, headerName, listItems } from '../config/values.ts';

export const trustedNetworks = networkSetSlot();
export const internalNetworks = networkSetSlot();
export const msaNetworks = networkSetSlot();
/** The `originating_ip_headers` names, in lower case. */
export const originatingIpHeaders = arraySlot<string>();

function networkDirectives(name: string, slot: Collection<NetworkSet>, help: string): Directive[] {
  return [
    {
      name,
      privilege: 'user',
      usage: '[!]ADDRESS[/BITS] …',
      help,
      apply: (config, value) => config.edit(slot).add(value),
    },
    {
      name: `clear_${name}`,
      privilege: 'user',
      usage: '',
      help: `Empties \`${name}\`.`,
      apply: (config) => config.set(slot, new NetworkSet()),
    },
  ];
}

export const envelopeSenderHeader = setting({
  name: 'envelope_sender_header',
  privilege: 'user',
  type: headerName,
  help: 'The header in which your mail server records MAIL FROM. Without it, Sluice looks in the usual ones.',
});

export const alwaysTrustEnvelopeSender = setting({
  name: 'always_trust_envelope_sender',
  privilege: 'user',
  type: boolean,
  default: '0',
  help: 'Lets SPF use the envelope sender found in headers even after trusted relays, which may have rewritten it.',
});

export const relaySettings: readonly Directive[] = [
  ...networkDirectives(
    'trusted_networks',
    trustedNetworks,
    'Hosts that neither start spam nor forge headers. Unset, it is `internal_networks`, or else every private address. Loopback is always trusted.',
  ),
  ...networkDirectives(
    'internal_networks',
    internalNetworks,
    'Your own mail exchangers and relays, which must also be trusted. Unset, it is `trusted_networks`.',
  ),
  ...networkDirectives(
    'msa_networks',
    msaNetworks,
    'Trusted hosts that take mail only from your own signed-in users. Every earlier hop is trusted as they are, so never list a mail exchanger.',
  ),
  {
    name: 'originating_ip_headers',
    privilege: 'user',
    usage: 'Header-Name …',
    help: "Headers in which webmail records the author's IP address. DNS lists are asked about those addresses too.",
    apply(config, value) {
      const names = listItems(value, 'the name of a header').map((name) => headerName.parse(name).toLowerCase());
      config.edit(originatingIpHeaders).push(...names);
    },
  },
  {
    name: 'clear_originating_ip_headers',
    privilege: 'user',
    usage: '',
    help: 'Empties `originating_ip_headers`.',
    apply: (config) => config.set(originatingIpHeaders, []),
  },
  envelopeSenderHeader,
  alwaysTrustEnvelopeSender,
];

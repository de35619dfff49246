import { domainToASCII } from 'node:url';
import ipaddr from 'ipaddr.js';
import { arraySlot, type Collection, type Slot, setSlot } from '../config/config.ts';
import { ConfigError, type Directive, setting } from '../config/directive.ts';
import { duration, expected, integer, listItems, oneOf, parseNumber, size, unquote } from '../config/values.ts';
import { type HostAndPort, isHostName, parseHostAndPort, type TypedPath } from './service.ts';

interface ServerHop {
  readonly protocol: 'smtp' | 'smtps' | 'lmtp';
  readonly address: HostAndPort | TypedPath;
}

export type Hop = ServerHop | ({ readonly protocol: 'maildir' } & TypedPath);

const USUAL_PORTS = { smtp: 25, smtps: 465, lmtp: 24 };

function parseHop(text: string, from: string): Hop {
  // This is tested first, since any other error message would quote the password.
  if (/:\/\/[^/]*@/.test(text)) throw new ConfigError('Sluice does not log in to its next hop; leave out the login');
  const [, scheme, rest = ''] = /^(smtps?|lmtp|maildir):\s*(.+)$/i.exec(text) ?? [];
  if (!scheme) throw expected('smtp://host:port, smtps://host:port, lmtp://host:port or maildir:PATH', text);
  const protocol = scheme.toLowerCase() as Hop['protocol'];
  const place = unquote(rest).replace(/^\/\//, '');
  if (protocol === 'maildir') return { protocol, path: place, from };
  if (/^(?:unix:|[/~]|\.\.?\/)/.test(place)) return { protocol, address: { path: place.replace(/^unix:/, ''), from } };
  return { protocol, address: parseHostAndPort(place.replace(/\/$/, ''), USUAL_PORTS[protocol]) };
}

export const nextHop: Directive & Slot<Hop | 'unreadable' | undefined> = {
  name: 'next_hop',
  privilege: 'admin',
  usage: 'smtp://host:port | smtps://host:port | lmtp://host:port | lmtp:/socket/path | maildir:PATH',
  help: "Where the gateway hands mail on. In a Maildir's path, %u is the recipient, %n its local part and %d its domain. The default is the folder Maildir in the home folder.",
  initial: undefined,
  apply(config, value, { place }) {
    // If parsing throws, the value stays 'unreadable' and mail is deferred. Otherwise a typing error would deliver it
    // to a default Maildir that nobody reads.
    config.set(nextHop, config.get(nextHop) ?? 'unreadable');
    config.set(nextHop, parseHop(unquote(value), place.file));
  },
};
export const nextHopTls = setting({
  name: 'next_hop_tls',
  privilege: 'admin',
  type: oneOf('verify', 'encrypt', 'none'),
  default: 'verify',
  help: 'What a next hop on another machine must offer: STARTTLS with a valid certificate, STARTTLS with any, or nothing. For smtps://, all but verify accept any certificate.',
});
export const nextHopTimeout = setting({
  name: 'next_hop_timeout',
  privilege: 'admin',
  type: duration({ min: 0.1, max: 3600 }),
  default: '60s',
  help: 'How long to wait for each answer of the next hop. The answer to the message itself gets five times as long, since giving up there can deliver it twice.',
});

/** The `local_domains`, in lower case and Punycode. An entry that starts with a dot stands for all subdomains. */
export const localDomains = setSlot<string>();

function asciiDomain(typed: string): string | undefined {
  const [, dot, name = ''] = /^(?:\*?@|\*?(\.))?(.*?)\.?$/.exec(typed) ?? [];
  const ascii = /[/?#\\]/.test(name) ? '' : domainToASCII(name);
  return isHostName(ascii) ? `${dot ?? ''}${ascii}` : undefined;
}

const localDomainsDirective: Directive = {
  name: 'local_domains',
  privilege: 'admin',
  usage: 'example.org .example.org …',
  help: 'The domains that the gateway takes mail for; a leading dot means the subdomains. Required when it listens off loopback. Without it, clients on this machine may send to anyone, and no others may send.',
  apply(config, value) {
    const typed = listItems(value, 'a domain');
    for (const domain of typed.map(asciiDomain)) if (domain) config.edit(localDomains).add(domain);
    const bad = typed.find((item) => !asciiDomain(item));
    if (bad) throw expected('a domain', bad);
  },
};

export type Network = [address: ipaddr.IPv4 | ipaddr.IPv6, bits: number];

function parseNetwork(typed: string): Network {
  const [, address = '', bits] = /^\[?([^/\]]+)\]?(?:\/(\d+))?$/.exec(typed) ?? [];
  if (ipaddr.IPv4.isValidFourPartDecimal(address) || ipaddr.IPv6.isValid(address)) {
    const cidr = `${address}/${bits ?? (address.includes(':') ? 128 : 32)}`;
    if (ipaddr.isValidCIDR(cidr)) return ipaddr.parseCIDR(cidr);
  }
  throw expected('an IP address or a network such as 192.0.2.0/24', typed);
}

function hostsSetting(name: string, help: string): Directive & Collection<Network[]> {
  const self: Directive & Collection<Network[]> = {
    ...arraySlot<Network>(),
    name,
    privilege: 'admin',
    usage: 'address[/bits] …',
    help,
    apply: (config, value) => config.edit(self).push(...listItems(value, 'an IP address').map(parseNetwork)),
  };
  return self;
}

export const xforwardHosts = hostsSetting(
  'xforward_hosts',
  'The mail servers that may name the client they got a message from, with XFORWARD. A Unix socket counts as 127.0.0.1.',
);
export const xclientHosts = hostsSetting('xclient_hosts', 'The proxies that may speak for a client, with XCLIENT.');
export const proxyProtocolHosts = hostsSetting(
  'proxy_protocol_hosts',
  'The load balancers whose connections to the gateway start with a PROXY header, version 1.',
);

export const rejectScore = setting({
  name: 'reject_score',
  privilege: 'user',
  type: {
    usage: 'n.nn | off',
    parse: (text) => (/^(?:off|no|none)$/i.test(unquote(text)) ? Infinity : parseNumber(text)),
  },
  default: 'off',
  help: 'The gateway refuses spam that scores this much or more, instead of tagging it.',
});
export const maxEnvelopeRecipients = setting({
  name: 'max_envelope_recipients',
  privilege: 'admin',
  type: integer({ min: 1 }),
  default: '100',
  help: 'How many recipients the gateway takes in one transaction. The sender repeats the message for the rest.',
});
export const maxMailInTransit = setting({
  name: 'max_mail_in_transit',
  privilege: 'admin',
  type: size(),
  default: '128M',
  help: "The total size of the messages that the SMTP, LMTP and spamd listeners hold at once. More are told to try again later. Each message's first 256K is not counted, and one on its own always fits.",
});
export const maxConnectionsPerClient = setting({
  name: 'max_connections_per_client',
  privilege: 'admin',
  type: integer({ min: 1 }),
  default: '100',
  help: "How many of the gateway's connections one address, or one IPv6 /64, may hold. Loopback, xforward_hosts and xclient_hosts may hold all.",
});
export const maxHops = setting({
  name: 'max_hops',
  privilege: 'admin',
  type: integer({ min: 1 }),
  default: '50',
  help: 'A message that arrives with this many Received lines is in a loop, and is refused.',
});
export const clientTimeout = setting({
  name: 'client_timeout',
  privilege: 'admin',
  type: duration({ min: 0.1, max: 3600 }),
  default: '5m',
  help: 'How long an SMTP or LMTP client may stay silent. In twice that time it must get a recipient accepted, or send 16K of a message or its end.',
});

export const gatewaySettings: readonly Directive[] = [
  nextHop,
  nextHopTls,
  nextHopTimeout,
  localDomainsDirective,
  rejectScore,
  xforwardHosts,
  xclientHosts,
  proxyProtocolHosts,
  maxEnvelopeRecipients,
  maxMailInTransit,
  maxConnectionsPerClient,
  maxHops,
  clientTimeout,
];

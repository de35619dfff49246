// The From, To and Reply-To addresses of a message and its clickable links, each with its host name parsed.

import { parse } from 'tldts';
import { displayOf } from '../../display/displayed-message.ts';
import type { Anchor } from '../../display/page.ts';
import { domainOf, type Mailbox, mailboxesIn } from '../../message/addresses.ts';
import { type View, view } from '../../scan/scan.ts';
import { lowerCase, toText } from '../../text/bytes.ts';
import { asciiHost } from '../../views/domains.ts';

export interface Host {
  readonly host: string;
  /** The registered domain, or the empty string if there is none. */
  readonly domain: string;
  /** The registered domain without its public suffix: `example` for `www.example.co.uk`. */
  readonly label: string;
}

const NO_HOST: Host = { host: '', domain: '', label: '' };

export function parseHost(host: string): Host {
  if (host === '') return NO_HOST;
  const { domain, domainWithoutSuffix } = parse(host, { extractHostname: false });
  return { host, domain: domain ?? '', label: domainWithoutSuffix ?? '' };
}

interface HeaderAddress extends Host {
  readonly name: string;
  /** The part before the @, as it was written. */
  readonly user: string;
  readonly address: string;
}

function headerAddress({ name, address }: Mailbox): HeaderAddress {
  const { host, domain, label } = parseHost(asciiHost(domainOf(address)));
  const user = address.slice(0, Math.max(0, address.lastIndexOf('@'))).slice(0, 200);
  return { host, domain, label, name: toText(name.slice(0, 300)), user, address: lowerCase(address) };
}

const addressView = (key: string): View<readonly HeaderAddress[]> =>
  view(({ message }) => mailboxesIn(message.headers.all(key)).slice(0, 20).map(headerAddress));
const fromAddresses = addressView('from');
export const toAddresses = addressView('to');
export const replyAddresses = addressView('reply-to');

export const authorOf = view(
  (scan): HeaderAddress => fromAddresses(scan)[0] ?? { ...NO_HOST, name: '', user: '', address: '' },
);

/** The recipient's domains: that of the user's name if it has one, and otherwise those in To. */
export const ownDomains = view((scan): Host[] => {
  const own = domainOf(scan.options.user ?? '');
  return (own ? [parseHost(own)] : toAddresses(scan)).filter(({ domain }) => domain !== '');
});

export interface WebLink extends Anchor, Host {
  readonly url: URL;
}

const MAX_LINKS = 300;

/** The http and https links that the recipient can click, parsed as a browser would. */
export const webLinks = view(({ message }): WebLink[] => {
  const links: WebLink[] = [];
  let site = NO_HOST;
  for (const { target, text, hasImage } of displayOf(message).anchors.slice(0, MAX_LINKS)) {
    const url = /^https?:/i.test(target) ? URL.parse(target) : null;
    if (!url) continue;
    if (url.hostname !== site.host) site = parseHost(url.hostname);
    links.push({ target, text, hasImage, host: site.host, domain: site.domain, label: site.label, url });
  }
  return links;
});

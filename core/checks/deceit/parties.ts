// Who a message says it is from and to, and where its links lead.

import { parse } from 'tldts';
import { domainOf, mailboxesOf } from '../../message/addresses.ts';
import { lowerCase, toText } from '../../message/bytes.ts';
import { asciiHost } from '../../message/domains.ts';
import type { Anchor } from '../../reader/page.ts';
import { readingOf } from '../../reader/reading.ts';
import { type Scan, view } from '../../scan.ts';

export interface Site {
  readonly host: string;
  /** The registered domain, or nothing. */
  readonly domain: string;
  /** That without its suffix. */
  readonly label: string;
}

export function siteOf(host: string): Site {
  const { domain, domainWithoutSuffix } = parse(host, { extractHostname: false });
  return { host, domain: domain ?? '', label: domainWithoutSuffix ?? '' };
}

export interface Party extends Site {
  readonly name: string;
  /** The part before the @, as it was written. */
  readonly user: string;
  readonly address: string;
}

export function partiesIn({ message }: Scan, key: string): Party[] {
  return message.headers
    .all(key)
    .flatMap(mailboxesOf)
    .slice(0, 20)
    .map(({ name, address }) => ({
      ...siteOf(asciiHost(domainOf(address))),
      name: toText(name.slice(0, 300)),
      user: address.slice(0, Math.max(0, address.lastIndexOf('@'))).slice(0, 200),
      address: lowerCase(address),
    }));
}

export const authorOf = view(
  (scan): Party => partiesIn(scan, 'from')[0] ?? { ...siteOf(''), name: '', user: '', address: '' },
);

/** The user's own domain where it is known; else those in To. */
export const homeSites = view((scan): Site[] => {
  const own = domainOf(scan.options.user ?? '');
  return (own ? [siteOf(own)] : partiesIn(scan, 'to')).filter(({ domain }) => domain !== '');
});

export interface WebLink extends Anchor, Site {
  readonly url: URL;
}

const MAX_LINKS = 300;

/** Those that a reader can click, as a browser would read them. */
export const webLinks = view(({ message }): WebLink[] =>
  readingOf(message)
    .anchors.slice(0, MAX_LINKS)
    .flatMap((anchor) => {
      const url = /^https?:/i.test(anchor.target) ? URL.parse(anchor.target) : null;
      return url ? [{ ...anchor, ...siteOf(url.hostname), url }] : [];
    }),
);

// Who a message says it is from and to, and where its links lead.

import { parse } from 'tldts';
import { readingOf } from '../../display/displayed-message.ts';
import type { Anchor } from '../../display/page.ts';
import { domainOf, type Mailbox, mailboxesIn } from '../../message/addresses.ts';
import { type Scan, type View, view } from '../../scan.ts';
import { lowerCase, toText } from '../../text/bytes.ts';
import { asciiHost } from '../../views/domains.ts';

export interface Site {
  readonly host: string;
  /** The registered domain, or nothing. */
  readonly domain: string;
  /** That without its suffix. */
  readonly label: string;
}

const NO_SITE: Site = { host: '', domain: '', label: '' };

export function siteOf(host: string): Site {
  if (host === '') return NO_SITE;
  const { domain, domainWithoutSuffix } = parse(host, { extractHostname: false });
  return { host, domain: domain ?? '', label: domainWithoutSuffix ?? '' };
}

export interface Party extends Site {
  readonly name: string;
  /** The part before the @, as it was written. */
  readonly user: string;
  readonly address: string;
}

function partyOf({ name, address }: Mailbox): Party {
  const { host, domain, label } = siteOf(asciiHost(domainOf(address)));
  const user = address.slice(0, Math.max(0, address.lastIndexOf('@'))).slice(0, 200);
  return { host, domain, label, name: toText(name.slice(0, 300)), user, address: lowerCase(address) };
}

const partiesOf = (key: string): View<readonly Party[]> =>
  view(({ message }) => mailboxesIn(message.headers.all(key)).slice(0, 20).map(partyOf));
const PARTIES = { from: partiesOf('from'), to: partiesOf('to'), 'reply-to': partiesOf('reply-to') };

export const partiesIn = (scan: Scan, key: keyof typeof PARTIES): readonly Party[] => PARTIES[key](scan);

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
export const webLinks = view(({ message }): WebLink[] => {
  const links: WebLink[] = [];
  let site = NO_SITE;
  for (const { target, text, hasImage } of readingOf(message).anchors.slice(0, MAX_LINKS)) {
    const url = /^https?:/i.test(target) ? URL.parse(target) : null;
    if (!url) continue;
    if (url.hostname !== site.host) site = siteOf(url.hostname);
    links.push({ target, text, hasImage, host: site.host, domain: site.domain, label: site.label, url });
  }
  return links;
});

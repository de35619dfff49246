// Checks on where a message's clickable links really lead.

import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { oneKeyOf } from '../../config/values.ts';
import { displayOf } from '../../display/displayed-message.ts';
import type { Check } from '../../rules/check.ts';
import { measureIn, numberAt, required } from '../../rules/check-arguments.ts';
import type { Scan } from '../../scan/scan.ts';
import { hostEntry } from '../local/lists.ts';
import { authorOf, parseHost, type WebLink, webLinks } from './addresses-and-links.ts';

const isListed = (scan: Scan, list: string, host: string): boolean =>
  hostEntry(scan, list, host.slice(-253)) !== undefined;

const isPublicAddress = (host: string): boolean =>
  /[\d\]]$/.test(host) &&
  isIP(host.replace(/[[\]]/g, '')) > 0 &&
  ipaddr.parse(host.replace(/[[\]]/g, '')).range() === 'unicast';

const KINDS = {
  plain: ({ url }: WebLink) => url.protocol === 'http:',
  numeric: ({ host }: WebLink) => isPublicAddress(host),
  /** `https://bank.example@elsewhere`, or a host in escapes or as one large number. */
  masked: ({ url, target, host }: WebLink) =>
    /\./.test(url.username) || (!host.includes('xn--') && !target.toLowerCase().includes(host)),
  /** Capitals are scattered through the scheme or host, to evade a case-sensitive filter. */
  jumbled: ({ target }: WebLink) =>
    /^(?!http|HTTP|Http)|^\w+:\/\/[^/]*?(?:[a-z][A-Z]{2}[a-z]|[A-Z]{2}[a-z][A-Z])/.test(target.slice(0, 100)),
  senders: (link: WebLink, scan: Scan) => link.domain === authorOf(scan).domain,
  /** The link's text is a URL in another domain. */
  mislabelled: ({ text, domain }: WebLink) =>
    ![domain, ''].includes(parseHost(/^https?:\/\/([\w.-]+)/i.exec(text)?.[1]?.toLowerCase() ?? '').domain),
  /** The URL's fragment holds a mail address, which phishing pages use to fill in their login form. */
  addressed: ({ url }: WebLink) => /^#.{0,20}?[\w.+-]{1,64}(?:@|%40)[\w-]+\./.test(url.hash),
} as const;

/** Parses the first argument: a key of `KINDS`, or `(LIST)` for the hosts of an `enlist_uri_host` list. */
function kindAt(args: readonly string[]): (link: WebLink, scan: Scan) => boolean {
  const kind = required(args, 0, 'a kind of link');
  const [, list] = /^\((.+)\)$/.exec(kind) ?? [];
  return list ? ({ host }, scan) => isListed(scan, list, host) : KINDS[oneKeyOf(KINDS).parse(kind)];
}

export const linkChecks: Record<string, Check> = {
  /** Hits if at least one link is of the given kind, and such links are at least the given share of all. */
  check_links(args) {
    const [isOfKind, share] = [kindAt(args), numberAt(args, 1, 0)];
    return (scan) => {
      const found = webLinks(scan).filter((link) => isOfKind(link, scan));
      return found[0] !== undefined && found.length >= share * webLinks(scan).length && { details: [found[0].host] };
    };
  },
  check_link_count: measureIn((scan) => new Set(webLinks(scan).map(({ target }) => target)).size, '[]'),
  check_image_links: () => (scan) =>
    displayOf(scan.message).images > 0 && webLinks(scan).some(({ hasImage }) => hasImage),
  check_sender_host_listed(args) {
    const list = required(args, 0, 'the name of a list');
    return (scan) => isListed(scan, list, authorOf(scan).host);
  },
};

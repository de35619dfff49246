// Checks for senders and links that impersonate a brand, the recipient's domain or a known person's name.

import { domainToUnicode } from 'node:url';
import { derived } from '../../config/config.ts';
import { oneOf } from '../../config/values.ts';
import { displayOf } from '../../display/displayed-message.ts';
import type { Check, Outcome } from '../../rules/check.ts';
import { required } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { type Brand, brands, ownNames } from '../../settings/impersonation.ts';
import { hasHighBytes } from '../../text/bytes.ts';
import { latinised, undisguised } from '../../text/confusables.ts';
import { isFreemail } from '../local/freemail.ts';
import {
  authorOf,
  type Host,
  ownDomains,
  parseHost,
  replyAddresses,
  toAddresses,
  webLinks,
} from './addresses-and-links.ts';

const READS_AS: Readonly<Record<string, string>> = { 0: 'o', rn: 'm', vv: 'w' };

/** Maps look-alike spellings to one: `PayPaI`, `paypa1` and `pаypal` all give `paypal`. */
function skeleton(text: string): string {
  const plain = hasHighBytes(text) ? latinised(undisguised(text)) : text.toLowerCase();
  return plain.replace(/['’]/g, '').replace(/[i1|0]|rn|vv/g, (written) => READS_AS[written] ?? 'l');
}

const wordsIn = (text: string): string[] => skeleton(text).match(/[\p{L}\p{N}&]+/gu) ?? [];
const MAX_WORDS_IN_NAME = 4;
/**
 * Domain labels shorter than this are not checked for look-alikes, since they occur inside too many legitimate ones.
 */
const MIN_LABEL = 6;

interface Original {
  readonly name: string;
  readonly label: string;
  readonly looks: string;
}

const brandIndex = derived([brands], (config) => {
  const byName = new Map<string, Brand>();
  const originals: Original[] = [];
  const byDomain = new Map<string, Brand[]>();
  for (const brand of config.get(brands)) {
    byName.set(wordsIn(brand.name).join(''), brand);
    const [label = ''] = brand.domains[0]?.split('.') ?? [];
    if (label.length >= MIN_LABEL) originals.push({ name: brand.name, label, looks: skeleton(label) });
    for (const domain of brand.domains) byDomain.set(domain, [...(byDomain.get(domain) ?? []), brand]);
  }
  const beginnings = new Set(
    [...byName.keys()].flatMap((name) => name.split('').map((_, at) => name.slice(0, at + 1))),
  );
  return { byName, beginnings, originals, byDomain };
});

function ownersOf({ config }: Scan, { domain, label }: Host): Brand[] {
  if (domain === '') return [];
  const { byDomain } = brandIndex(config);
  const isCountrys = /^\.(?:com|(?:com?\.)?[a-z]{2})$/.test(domain.slice(label.length));
  return [...(byDomain.get(domain) ?? []), ...((isCountrys && byDomain.get(`${label}.*`)) || [])];
}

function brandsNamedIn({ config }: Scan, text: string): Brand[] {
  const { byName, beginnings } = brandIndex(config);
  const words = wordsIn(text.slice(0, 200));
  const named: Brand[] = [];
  for (let first = 0; first < words.length; first++) {
    for (let at = first, name = ''; at < Math.min(words.length, first + MAX_WORDS_IN_NAME); at++) {
      name += words[at];
      if (!beginnings.has(name)) break;
      const brand = byName.get(name);
      if (brand) named.push(brand);
    }
  }
  return named;
}

function borrowedBrand(scan: Scan, text: string): Outcome {
  const author = authorOf(scan);
  const named = brandsNamedIn(scan, text);
  // An address at a free-mail provider does not show that the mail is from that provider.
  const owners = isFreemail(scan.config, author.address) ? [] : ownersOf(scan, author);
  return named[0] !== undefined && !named.some((brand) => owners.includes(brand)) && { details: [named[0].name] };
}

/** Whether two words differ by one letter added, dropped, changed, or swapped with the next. */
function isOneSlipFrom(a: string, b: string): boolean {
  // One edit cannot change both the first and the last letter.
  if (a.length > 3 && a.charCodeAt(0) !== b.charCodeAt(0) && a.at(-1) !== b.at(-1)) return false;
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const x = a.slice(same);
  const y = b.slice(same);
  return (
    x !== y &&
    (x.slice(1) === y.slice(1) ||
      x.slice(1) === y ||
      x === y.slice(1) ||
      (x[0] === y[1] && x[1] === y[0] && x.slice(2) === y.slice(2)))
  );
}

const BAIT =
  /secur|verif|log-?[io]n|sign-?in|account|support|billing|alert|refund|reward|gift|prize|claim|confirm|update|unlock|recover|deliver|track/;

const ownOriginals = view((scan): Original[] =>
  ownDomains(scan)
    .filter(({ label, domain }) => label.length >= MIN_LABEL && !isFreemail(scan.config, `a@${domain}`))
    .map(({ label, domain }) => ({ name: domain, label, looks: skeleton(label) })),
);

function imitation(scan: Scan, site: Host): string | undefined {
  if (site.domain === '' || ownersOf(scan, site).length > 0) return undefined;
  const looks = skeleton((/^(?!xn--)[a-z][a-z-]*$/.test(site.label) ? '' : domainToUnicode(site.label)) || site.label);
  const isRespelt = ({ label, looks: genuine }: Original): boolean =>
    Math.abs(looks.length - genuine.length) <= 1 &&
    site.label !== label &&
    (looks === genuine || (label.length > MIN_LABEL + 1 && isOneSlipFrom(site.label, label)));
  const isBaited = BAIT.test(site.label);
  const original =
    ownOriginals(scan).find(isRespelt) ??
    brandIndex(scan.config).originals.find((brand) => isRespelt(brand) || (isBaited && looks.includes(brand.looks)));
  return original && `${site.host} for ${original.name}`;
}

function firstImitation(scan: Scan, sites: readonly Host[]): Outcome {
  const distinct = new Map(sites.map((site) => [site.domain, site]));
  const found = [...distinct.values()]
    .slice(0, 20)
    .map((site) => imitation(scan, site))
    .find(Boolean);
  return found !== undefined && { details: [found] };
}

function isFromInside(scan: Scan): boolean {
  const author = authorOf(scan);
  return ownDomains(scan).some(({ domain }) => domain === author.domain) && !isFreemail(scan.config, author.address);
}

function bearsOwnName(scan: Scan): boolean {
  const author = authorOf(scan);
  const recipients = toAddresses(scan);
  if (
    isFromInside(scan) ||
    author.address === scan.options.user ||
    recipients.some(({ address }) => address === author.address)
  )
    return false;
  const name = wordsIn(author.name).sort().join(' ');
  const own = [...scan.config.get(ownNames), ...recipients.map((recipient) => recipient.name)];
  return name.includes(' ') && own.some((other) => wordsIn(other).sort().join(' ') === name);
}

/** The domains written in the From display name, other than those of the real From and Reply-To addresses. */
function shownDomains(scan: Scan): Host[] {
  const author = authorOf(scan);
  const hosts = undisguised(author.name).match(/[a-z\d-]+(?:\.[a-z\d-]+)+/g) ?? [];
  const honest = [author, ...replyAddresses(scan)].map(({ domain }) => domain);
  return hosts.map(parseHost).filter(({ domain }) => domain !== '' && !honest.includes(domain));
}

function linkPosingAsBrand(scan: Scan): Outcome {
  const author = authorOf(scan);
  for (const link of webLinks(scan)) {
    const shown = parseHost(/^(?:https?:\/\/)?([\w.-]+)(?:[/?]\S*)?$/i.exec(link.text)?.[1]?.toLowerCase() ?? '');
    const [brand] = ownersOf(scan, shown);
    // A brand's own mail may send its links through a click tracker in another domain.
    const isHonest = !brand || ownersOf(scan, link).includes(brand) || ownersOf(scan, author).includes(brand);
    if (!isHonest) return { details: [`${shown.host} leads to ${link.host}`] };
  }
  return false;
}

export const impersonationChecks: Record<string, Check> = {
  check_brand_named(args) {
    const where = oneOf('sender', 'subject').parse(required(args, 0, 'sender or subject'));
    return (scan) => borrowedBrand(scan, where === 'sender' ? authorOf(scan).name : displayOf(scan.message).subject);
  },
  check_lookalike_domain(args) {
    const where = oneOf('sender', 'link').parse(required(args, 0, 'sender or link'));
    return (scan) =>
      firstImitation(scan, where === 'link' ? webLinks(scan) : [authorOf(scan), ...replyAddresses(scan)]);
  },
  check_from_brand: () => (scan) =>
    ownersOf(scan, authorOf(scan)).length > 0 && !isFreemail(scan.config, authorOf(scan).address),
  check_link_poses_as_brand: () => linkPosingAsBrand,
  check_from_own_domain: () => isFromInside,
  check_own_name: () => bearsOwnName,
  check_own_domain_in_name: () => (scan) =>
    shownDomains(scan).some(
      (shown) =>
        ownDomains(scan).some(({ domain }) => domain === shown.domain) && !isFreemail(scan.config, `a@${shown.domain}`),
    ),
  check_other_address_in_name: () => (scan) => /\w@\w/.test(authorOf(scan).name) && shownDomains(scan).length > 0,
};

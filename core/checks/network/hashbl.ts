// HashBL: DNS lists of mail addresses, URIs, attachments and other strings, asked by hash or as they are.

import { createHash } from 'node:crypto';
import { isIP } from 'node:net';
import { reversedAddress } from '../../config/networks.ts';
import { expected, oneOf } from '../../config/values.ts';
import { barePattern, Pattern } from '../../regex/pattern.ts';
import type { Check, Plugin, RuleInfo, Test } from '../../rules/check.ts';
import { required } from '../../rules/check-arguments.ts';
import type { Scan } from '../../scan/scan.ts';
import { parseZone } from '../../settings/dns.ts';
import { patternFilter } from '../../settings/dns-answer-filter.ts';
import {
  hashDomainAliases,
  hashEmailPattern,
  hashEmailWelcome,
  hashFreemailDomains,
  hashIgnored,
  skippedDomains,
} from '../../settings/dns-lists.ts';
import { type Bytes, lowerCase, toBytes, toText } from '../../text/bytes.ts';
import { senderAddresses } from '../../views/addresses.ts';
import { bodyLines, rawBodyChunks } from '../../views/body.ts';
import { registeredDomain, trimDomain } from '../../views/domains.ts';
import { headerValues } from '../../views/headers.ts';
import { urisOf } from '../../views/uris.ts';
import { askList, listOutcome, passes } from './dns-list.ts';
import { queryName } from './lookups.ts';
import { tagValues } from './query-tags.ts';

type Options = ReadonlyMap<string, string>;
type Values = (scan: Scan, rule: RuleInfo) => readonly Bytes[] | Promise<readonly Bytes[]>;

const MAX_MATCHES = 200;
const USUAL_OPTIONS = 'sha1/max=10/shuffle';
const EMAIL = /(?<![\w.%+=-])[\w.%+=-]{1,64}@[a-z\d-]{1,63}(?:\.[a-z\d-]{1,63}){1,8}/gi;

function parseOptions(text: string): Options {
  return new Map(
    text
      .toLowerCase()
      .split('/')
      .map((option) => [option.split('=')[0] ?? '', option.split('=')[1] ?? '']),
  );
}

/** RFC 4648 §6, without padding: 64 hex digits would not fit in a label. */
function base32(bytes: Buffer): string {
  const bits = [...bytes].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  return bits.replace(/.{1,5}/g, (group) =>
    'abcdefghijklmnopqrstuvwxyz234567'.charAt(Number.parseInt(group.padEnd(5, '0'), 2)),
  );
}

function hashed(value: Bytes, options: Options): string {
  const algorithm = ['sha256', 'sha1', 'md5'].find((name) => options.has(name));
  if (!algorithm) return toText(value);
  const digest = createHash(algorithm).update(value, 'latin1').digest();
  return algorithm === 'sha256' ? base32(digest) : digest.toString('hex');
}

function hashTest(args: readonly string[], options: Options, subTest: string | undefined, valuesOf: Values): Test {
  const [typedZone = '', typedType = 'A'] = required(args, 0, "the list's zone").split('/');
  const list = { zone: parseZone(typedZone), type: oneOf('A', 'TXT').parse(typedType), of: 'other' } as const;
  const filter = patternFilter(barePattern(subTest || '^127\\.'));
  return async (scan, rule) => {
    const ignored = scan.config.get(hashIgnored);
    const values = new Set(
      (await valuesOf(scan, rule)).map((value) => (options.has('case') ? value : lowerCase(value))),
    );
    const queries = [...values]
      .map((value) => ({ shown: options.has('binary') ? '' : toText(value), key: hashed(value, options) }))
      .filter(({ shown, key }) => !ignored.has(shown.toLowerCase()) && !ignored.has(key.toLowerCase()));
    // Sorting by hash is as unbiased as a shuffle, and picks the same queries at every scan.
    if (options.has('shuffle')) queries.sort((a, b) => (a.key < b.key ? -1 : 1));
    const found = queries.slice(0, Number(options.get('max') || 10)).map(async ({ shown, key }) => {
      const listings = await askList(scan, list, key);
      return listings.some((listing) => passes(listing, filter)) ? [shown || key] : [];
    });
    return listOutcome(scan, rule, (await Promise.all(found)).flat());
  };
}

function captures(pattern: Pattern, texts: readonly Bytes[]): Bytes[] {
  const found: Bytes[] = [];
  for (const text of texts) pattern.count(text, MAX_MATCHES - found.length, (_name, value) => found.push(value));
  return found;
}

function isSkipped({ config }: Scan, host: Bytes): boolean {
  return [lowerCase(host), trimDomain(config, host)].some((name) => config.get(skippedDomains).has(name));
}

function emailsIn(scan: Scan, source: string, options: Options): readonly Bytes[] {
  if (source === 'ALLFROM') return senderAddresses(scan);
  let texts = source === 'body' ? bodyLines(scan) : headerValues(scan, source);
  if (source === 'body' && options.has('nouri')) texts = texts.map((line) => line.replace(/https?:\/\/[^ ]+/gi, ' '));
  if (source === 'body' && options.has('noquote')) {
    texts = texts.map((line) => line.replace(/<[^ <>]{3,320}>|(?<![^ ])[^ ]{3,320} (?:wrote|writes|schrieb):/g, ' '));
  }
  const pattern = scan.config.get(hashEmailPattern);
  return pattern ? captures(pattern, texts) : texts.flatMap((text) => text.match(EMAIL) ?? []).slice(0, MAX_MATCHES);
}

const emails: Check = (args) => {
  const options = parseOptions(args[1] || 'sha1/notag/noquote/max=10/shuffle');
  const sources = (args[2] || 'ALLFROM/Reply-To/body').split('/');
  const acl = args[4] ? oneOf('freemail', 'all').parse(args[4]) : 'all';
  const toQuery = (scan: Scan, address: Bytes): Bytes[] => {
    const { config } = scan;
    const [, typedUser = '', typedHost = ''] = /^(.+)@([^@]+)$/s.exec(address) ?? [];
    const host = config.get(hashDomainAliases).get(lowerCase(typedHost)) ?? typedHost;
    if (!registeredDomain(config, host) || config.get(hashEmailWelcome).test(`${typedUser}@${host}`)) return [];
    if (acl === 'freemail' ? !config.get(hashFreemailDomains).has(lowerCase(host)) : isSkipped(scan, host)) return [];
    const untagged = options.has('notag') ? typedUser.replace(/\+.*/s, '') : typedUser;
    const user = options.has('nodot') ? untagged.replaceAll('.', '') : untagged;
    if (options.has('user')) return [user];
    return [options.has('host') ? host : options.has('domain') ? trimDomain(config, host) : `${user}@${host}`];
  };
  return hashTest(args, options, args[3], (scan) =>
    sources.flatMap((source) => emailsIn(scan, source, options)).flatMap((address) => toQuery(scan, address)),
  );
};

const uris: Check = (args) =>
  hashTest(args, parseOptions(args[1] || USUAL_OPTIONS), args[2], (scan) =>
    urisOf(scan)
      .filter(({ raw, types }) => !/^mailto:/i.test(raw) && (types.has('a') || types.has('parsed')))
      .filter(({ hosts }) => hosts.size > 0 && ![...hosts.keys()].some((host) => isSkipped(scan, host)))
      .flatMap(({ cleaned }) => cleaned),
  );

const bodyMatches: Check = (args) => {
  const options = parseOptions(args[1] || USUAL_OPTIONS);
  const source = required(args, 2, 'a pattern with one group');
  const pattern = new Pattern({ source: toBytes(source), flags: '' }, 'match');
  if (pattern.captureNames.length === 0) throw expected('a pattern with one group', source);
  return hashTest(args, options, args[3], (scan, { kind }) => {
    const found = captures(pattern, kind === 'rawbody' ? rawBodyChunks(scan) : bodyLines(scan));
    return (options.has('num') ? found.map((value) => value.replace(/\D/g, '')) : found).filter(Boolean);
  });
};

const tag: Check = (args) => {
  const options = parseOptions(args[1] || USUAL_OPTIONS);
  const name = required(args, 2, 'the name of a tag').replace(/^_|_$/g, '');
  const versions = [4, 6].filter((version) => options.has('ip') || options.has(`ipv${version}`));
  const wantsName = options.has('fqdn') || options.has('tld');
  const isWanted = (scan: Scan, value: string): boolean => {
    if (isIP(value) || !wantsName) return versions.includes(isIP(value)) || (versions.length === 0 && !wantsName);
    const isName = options.has('tld')
      ? registeredDomain(scan.config, toBytes(value))
      : value.includes('.') && queryName(value);
    return Boolean(isName) && !isSkipped(scan, toBytes(value));
  };
  return hashTest(args, options, args[3], async (scan) =>
    (await tagValues(scan, name))
      .filter((value) => isWanted(scan, value))
      .map((value) => {
        if (isIP(value)) return (options.has('revip') && reversedAddress(value)) || value;
        return options.has('trim') ? trimDomain(scan.config, toBytes(value)) : toBytes(value);
      }),
  );
};

const attachments: Check = (args) => {
  const options = parseOptions(`${args[1] || USUAL_OPTIONS}/case/binary`);
  if (options.has('raw')) throw expected('md5, sha1 or sha256', 'raw');
  const [min, max] = [Number(options.get('minsize') || 1), Number(options.get('maxsize') || Infinity)];
  return hashTest(args, options, args[2], ({ message, config }) =>
    message.leaves
      .filter(
        ({ type, fileName }) =>
          ![type, toText(fileName ?? '').toLowerCase()].some((word) => config.get(hashIgnored).has(word)),
      )
      .map(({ decoded }) => decoded)
      .filter(({ length }) => length >= min && length <= max),
  );
};

export const hashListPlugin: Plugin = {
  name: 'HashBL',
  network: true,
  features: [
    'bodyre',
    'bodyre_num',
    'emails',
    'uris',
    'ignore',
    'email_regex',
    'email_welcomelist',
    'email_whitelist',
    'email_domain',
    'email_domain_alias',
    'tag',
    'sha256',
    'attachments',
  ].map((name) => `has_hashbl_${name}`),
  checks: {
    check_hashbl_emails: emails,
    check_hashbl_uris: uris,
    check_hashbl_bodyre: bodyMatches,
    check_hashbl_tag: tag,
    check_hashbl_attachments: attachments,
  },
};

// Settings for the leaky-bucket rate limits, and for the monthly cap on a user's distinct recipients.

import { domainToASCII } from 'node:url';
import { arraySlot, type Config, derived, mapSlot, type Slot, setSlot } from '../config/config.ts';
import { ConfigError, type Directive, type Line, setting } from '../config/directive.ts';
import { type Network, NetworkSet, parseNetworks } from '../config/networks.ts';
import { expected, firstWord, integer, listItems, oneOf, parseNumber, unquote } from '../config/values.ts';
import { redisSettings } from './redis.ts';
import { submissionSettings } from './submission.ts';

export interface Limit {
  readonly burst: number;
  readonly leakPerSecond: number;
}

const USUAL_LIMITS = {
  to: '100:0.033333333',
  to_ip: '30:0.025',
  to_ip_from: '20:0.01666666667',
  bounce_to: '10:0.000555556',
  bounce_to_ip: '5:0.000277778',
  user: '20:0.01666666667',
};
export type BucketType = keyof typeof USUAL_LIMITS;
export const BUCKET_TYPES = Object.keys(USUAL_LIMITS) as BucketType[];

function parseLimit(text: string): [BucketType, Limit | undefined] {
  const [name = '', ...figures] = text.split(/\s*:\s*|\s+/);
  if (figures.length !== 2 && !/^(?:off|0)$/i.test(figures.join()))
    throw expected('type:burst:leak, such as to_ip:30:0.025, or type:off', text);
  const type = oneOf(...BUCKET_TYPES).parse(name);
  const [burst = 0, leakPerSecond = 0] = figures.length === 2 ? figures.map(parseNumber) : [];
  if (burst === 0 && leakPerSecond >= 0) return [type, undefined];
  if (burst < 1 || burst > 1e9) throw expected('a burst from 1 to 1000000000, or 0 for no limit', String(burst));
  if (leakPerSecond < 1e-9 || leakPerSecond > 1e9)
    throw expected('a leak above 0, in messages a second, so that the bucket empties', String(leakPerSecond));
  return [type, { burst, leakPerSecond }];
}

const usualLimits = Object.entries(USUAL_LIMITS).map((pair) => pair.join(':'));
/** The limit for each type of bucket, or undefined if that type is turned off. */
export const limits = mapSlot(usualLimits.map(parseLimit));

const limit: Directive = {
  name: 'limit',
  privilege: 'admin',
  usage: 'type:burst:leak | type:off',
  default: usualLimits.join(', '),
  help: 'A leaky bucket takes burst messages at once, and then leak messages a second. More are told to try again later. Each line sets one type.',
  apply: (config, value) => void config.edit(limits).set(...parseLimit(unquote(value))),
};

const networks = arraySlot<Network>();
export const exemptNetworks = derived([networks], (config) => new NetworkSet(config.get(networks)));

/** Adds the networks on a file's valid lines, and then throws for the first invalid line, if any. */
function addNetworksIn(path: string, config: Config, { host, place }: Line): void {
  if (!host.read) throw new ConfigError('files cannot be read here');
  const faults: string[] = [];
  for (const { file, text } of host.read(path, place.file)) {
    for (const [index, row] of text.split('\n').entries()) {
      const content = row.replace(/#.*/, '').replace(/["'\u200B]/g, '');
      try {
        if (/[^\s,;]/.test(content)) config.edit(networks).push(...parseNetworks(content));
      } catch (error) {
        faults.push(`${file}:${index + 1}: ${(error as Error).message}`);
      }
    }
  }
  const more = faults.length > 1 ? ` (and ${faults.length - 1} more of its lines)` : '';
  if (faults.length > 0) throw new ConfigError(`${faults[0]}${more}`);
}

const whitelistedIp: Directive = {
  name: 'whitelisted_ip',
  privilege: 'admin',
  usage: 'address[/bits] … | FILE',
  help: 'Clients that no bucket applies to: addresses and networks, or a file of them. Lines add up.',
  apply(config, value, line) {
    // A mistyped network should be reported as one, not as a missing file.
    const isFile = !/^(?:[!["']*(?:\d[\d./*-]*(?![^\s,;"'])|[\da-f]{0,4}:(?![\\/]))|$)/i.test(unquote(value));
    if (isFile) addNetworksIn(unquote(value).replace(/^file:(?:\/\/)?/, ''), config, line);
    else config.edit(networks).push(...parseNetworks(value));
  },
};

/** Parses a list of names into the form in which user names are stored: lower case, with the domain in Punycode. */
function namesIn(text: string): string[] {
  return listItems(text, 'an address, a name or @domain').map((typed) => {
    const name = typed.replace(/^\*@/, '@').normalize('NFC').toLowerCase();
    if (/[*?<>]|@$/.test(name)) throw expected('an address, a name or @domain', typed);
    return name.replace(/(?<=@)[^@]+$/, (domain) => domainToASCII(domain) || domain);
  });
}

const USUAL_RECIPIENTS = new Set(['postmaster', 'mailer-daemon']);
const recipients = setSlot<string>();
export const exemptRecipients = (config: Config): ReadonlySet<string> =>
  config.get(recipients) === recipients.initial ? USUAL_RECIPIENTS : config.get(recipients);

const whitelistedRcpts: Directive = {
  name: 'whitelisted_rcpts',
  privilege: 'admin',
  usage: '{ name | address | @domain }, … | none',
  default: [...USUAL_RECIPIENTS].join(', '),
  help: 'Recipients whose mail fills no bucket. The first line replaces the default, and more add to it.',
  apply(config, value) {
    const names = namesIn(value);
    const exempt = config.edit(recipients);
    if (names.join() === 'none') exempt.clear();
    else for (const name of names) exempt.add(name);
  },
};

export const maxRcpts = setting({
  name: 'max_rcpts',
  privilege: 'admin',
  type: integer({ min: 0 }),
  default: '5',
  help: 'A message with more recipients than this fills none of their buckets. The user bucket still applies.',
});

/** Parses `n [name …]`, and stores the number under each name. With no names it is the default, stored under ''. */
function setForUsers(values: Map<string, number>, text: string, parse: (text: string) => number): void {
  const [word, rest] = firstWord(unquote(text));
  const value = parse(word);
  if (/^\d{3}$/.test(rest)) throw expected('a number without spaces in it', text);
  for (const name of rest === '' ? [''] : namesIn(rest)) values.set(name === '@global' ? '' : name, value);
}

/** The site's `max_contacts`, by user or `@domain`. 0 means no cap. */
export const allowedContacts = mapSlot<string, number>();
/** The lowest `max_contacts` in a user's prefs. */
export const ownCap: Slot<number> = { initial: Infinity };
const capType = integer({ min: 0, max: 10_000_000 });

const maxContacts: Directive = {
  name: 'max_contacts',
  privilege: 'user',
  usage: 'n [address | login | @domain …]',
  default: '0',
  help: 'How many different recipients a user may send to in a monthly cycle; 0 is no cap. In sluice.cf, names may follow the number. In prefs it can only lower the cap.',
  apply(config, value, line) {
    if (line.privilege === 'admin') return setForUsers(config.edit(allowedContacts), value, capType.parse);
    const asked = capType.parse(value) || Infinity;
    const allowed = config.get(allowedContacts);
    const most = [...allowed.values()].reduce((a, b) => Math.max(a, b || Infinity), allowed.has('') ? 0 : Infinity);
    const bound = Math.min(most, config.get(ownCap));
    if (asked > bound) line.note(`prefs can only lower max_contacts, so it stays at ${bound} or less`);
    config.set(ownCap, Math.min(asked, config.get(ownCap)));
  },
};

export const cycleDays = mapSlot<string, number>();

const cycleDay: Directive = {
  name: 'contacts_cycle_day',
  privilege: 'admin',
  usage: 'n [address | login | @domain …]',
  default: '1',
  help: 'The day of the month on which the count of recipients starts again, at 00:00 UTC. A cycle that is running keeps its end.',
  apply: (config, value) => setForUsers(config.edit(cycleDays), value, integer({ min: 1, max: 31 }).parse),
};

const BITS_BY_RATE = new Map([
  [1, 10],
  [0.1, 15],
  [0.01, 20],
]);

export const contactBits = setting({
  name: 'contacts_error_rate',
  privilege: 'admin',
  type: {
    usage: '1 | 0.1 | 0.01',
    parse(text) {
      const bits = BITS_BY_RATE.get(parseNumber(unquote(text).replace(/(?<!\s)\s*%$/, '')));
      if (!bits) throw expected('1, 0.1 or 0.01, in percent', text);
      return bits;
    },
  },
  default: '1',
  help: 'At most this percentage of new recipients are taken for known ones, and so not counted. A change holds from the next cycle.',
});
export const contactsHash = setting({
  name: 'contacts_hash',
  privilege: 'admin',
  type: oneOf('murmur', 'crc32'),
  default: 'murmur',
  help: "How recipients are hashed. crc32 gives the bits of GoDaddy's Bloom filter, but exceeds contacts_error_rate at some caps. A change holds from the next cycle.",
});

export const limitSettings: readonly Directive[] = [
  limit,
  whitelistedIp,
  whitelistedRcpts,
  maxRcpts,
  maxContacts,
  cycleDay,
  contactBits,
  contactsHash,
  ...submissionSettings,
  ...redisSettings,
];

// Settings for SPF, DKIM and Authentication-Results, and the welcome lists that depend on them.

import { type AddressList, addressListSlot } from '../config/address-list.ts';
import { type Collection, mapSlot, setSlot } from '../config/config.ts';
import { type Directive, setting } from '../config/directive.ts';
import { boolean, duration, expected, integer, listItems, oneKeyOf, oneOf } from '../config/values.ts';
import { parseZone } from './dns.ts';
import { addsTo, addsWords, removesFrom } from './lists.ts';

/** A welcome list (`own`), and its `def_` variant (`shipped`), whose rule gives a smaller bonus. */
export interface WelcomeLists {
  readonly own: Collection<AddressList>;
  readonly shipped: Collection<AddressList>;
}

const welcomeLists = (): WelcomeLists => ({ own: addressListSlot(), shipped: addressListSlot() });

export const welcomeAuth = welcomeLists();
export const welcomeSpf = welcomeLists();
/** An entry's qualifiers are signing domains. The empty string stands for the author's own domain. */
export const welcomeDkim = welcomeLists();

function plainListDirectives(name: string, { own, shipped }: WelcomeLists, help: string): Directive[] {
  return [
    addsTo(name, own, help),
    addsTo(`def_${name}`, shipped, `As \`${name}\`, with a smaller bonus.`),
    {
      ...removesFrom(name, own, shipped),
      help: `Takes back an earlier \`${name}\` or \`def_\` entry, which must be written the same way.`,
    },
  ];
}

function dkimDirective(name: string, help: string, lists: Collection<AddressList>[], adds: boolean): Directive {
  return {
    ...addsTo(name, welcomeDkim.own, help),
    usage: 'address [SIGNING-DOMAIN]',
    apply(config, value) {
      const [pattern = '', signer = '', extra] = listItems(value.toLowerCase(), 'an address');
      if (extra !== undefined || signer.includes('@'))
        throw expected('one address, and perhaps a signing domain', value);
      for (const list of lists.map((slot) => config.edit(slot))) {
        const others = list.entry(pattern)?.qualifiers.filter((qualifier) => qualifier !== signer) ?? [];
        list.remove(pattern);
        for (const qualifier of adds ? [...others, signer] : others) list.add(pattern, qualifier);
      }
    },
  };
}

/** Maps the words of `adsp_override` to the letters that `check_dkim_adsp` takes. */
const PRACTICES = {
  nxdomain: 'N',
  unknown: 'U',
  all: 'A',
  discardable: 'D',
  custom_low: '1',
  custom_med: '2',
  custom_high: '3',
} as const;

/** The `adsp_override` letters, by domain, `*.domain` or `*`. */
export const practiceOverrides = mapSlot<string, string>();

export const spfTimeout = setting({
  name: 'spf_timeout',
  privilege: 'admin',
  type: duration(),
  default: '5',
  help: 'How long all the look-ups of one SPF check may take.',
});

export const ignoreReceivedSpf = setting({
  name: 'ignore_received_spf_header',
  privilege: 'admin',
  type: boolean,
  default: '0',
  help: 'Checks SPF even where an internal relay has recorded its own result.',
});

export const useNewestReceivedSpf = setting({
  name: 'use_newest_received_spf_header',
  privilege: 'admin',
  type: boolean,
  default: '0',
  help: 'Where several internal relays recorded an SPF result, takes the newest and not the oldest.',
});

export const dkimTimeout = setting({
  name: 'dkim_timeout',
  privilege: 'admin',
  type: duration(),
  default: '5',
  help: "How long to wait for a message's DKIM keys.",
});

export const dkimMinimumKeyBits = setting({
  name: 'dkim_minimum_key_bits',
  privilege: 'user',
  type: integer({ min: 0 }),
  default: '1024',
  help: 'The shortest RSA key whose signature vouches for a domain.',
});

export const authresNetworks = setting({
  name: 'authres_networks',
  privilege: 'user',
  type: oneOf('internal', 'trusted', 'all'),
  default: 'internal',
  help: 'Whose Authentication-Results are believed, by where the header stands. `all` is as `trusted` until `authres_trusted_authserv` is set.',
});

export const trustedAuthservs = setSlot<string>();
export const ignoredAuthservs = setSlot<string>();

export const authenticationSettings: readonly Directive[] = [
  ...plainListDirectives(
    'welcomelist_auth',
    welcomeAuth,
    'Senders whose mail is never spam, provided that SPF or DKIM shows it is theirs.',
  ),
  ...plainListDirectives(
    'welcomelist_from_spf',
    welcomeSpf,
    'Envelope senders whose mail is never spam, provided that SPF passes.',
  ),
  dkimDirective(
    'welcomelist_from_dkim',
    'An author whose mail is never spam, provided that their own domain, or the one named, signed it.',
    [welcomeDkim.own],
    true,
  ),
  dkimDirective(
    'def_welcomelist_from_dkim',
    'As `welcomelist_from_dkim`, with a smaller bonus.',
    [welcomeDkim.shipped],
    true,
  ),
  dkimDirective(
    'unwelcomelist_from_dkim',
    'Takes back an earlier `welcomelist_from_dkim` entry, which must be written the same way.',
    [welcomeDkim.own, welcomeDkim.shipped],
    false,
  ),
  spfTimeout,
  ignoreReceivedSpf,
  useNewestReceivedSpf,
  dkimTimeout,
  dkimMinimumKeyBits,
  {
    name: 'adsp_override',
    privilege: 'user',
    usage: `[*.]DOMAIN [${Object.keys(PRACTICES).join(' | ')}]`,
    help: 'Says whether a domain signs all its mail, for `check_dkim_adsp`. With no word, it is `discardable`.',
    apply(config, value) {
      const [domain = '', word = 'discardable', extra] = value.split(/\s+/);
      if (extra !== undefined) throw expected('one domain and one word', value);
      const key =
        domain === '*' ? domain : /^\*?\./.test(domain) ? `*.${parseZone(domain.replace('*', ''))}` : parseZone(domain);
      const practice = oneKeyOf(PRACTICES).parse(word);
      config.edit(practiceOverrides).set(key, PRACTICES[practice]);
    },
  },
  authresNetworks,
  addsWords(
    'authres_trusted_authserv',
    trustedAuthservs,
    'ID …',
    "a server's name",
    'If set, only Authentication-Results that start with one of these names are believed.',
  ),
  addsWords(
    'authres_ignored_authserv',
    ignoredAuthservs,
    'ID …',
    "a server's name",
    'Authentication-Results that start with one of these names are never believed.',
  ),
];

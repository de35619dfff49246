// How a message is read into the views that rules see.

import { domainToASCII } from 'node:url';
import { arraySlot, type Slot, setSlot } from '../config/config.ts';
import { ConfigError, type Directive, inert, inertAll, setting } from '../config/directive.ts';
import { boolean, expected, listItems, oneOf, size, type ValueType } from '../config/values.ts';
import { Pattern, splitPattern } from '../regex/pattern.ts';

export const normalizeCharset = setting({
  name: 'normalize_charset',
  privilege: 'user',
  type: boolean,
  default: '1',
  help: 'Converts plain-text parts to UTF-8 before body rules see them. Headers and HTML are always converted.',
});

export const bodyScanSize = setting({
  name: 'body_part_scan_size',
  privilege: 'admin',
  type: size(),
  default: '50000',
  help: "How much of the rendered text of each part body rules see; 0 is all. Beyond six parts' worth, the parts share that much.",
});

export const rawBodyScanSize = setting({
  name: 'rawbody_part_scan_size',
  privilege: 'admin',
  type: size(),
  default: '500000',
  help: "How much of each text part rawbody rules see; 0 is all. Beyond six parts' worth, the parts share that much.",
});

export const parseDkimUris = setting({
  name: 'parse_dkim_uris',
  privilege: 'user',
  type: boolean,
  default: '1',
  help: "Counts the domains of DKIM signatures among a message's URIs.",
});

const locale = oneOf('all', 'en', 'ja', 'ko', 'ru', 'ka', 'th', 'zh');
const locales: ValueType<readonly string[]> = {
  usage: `{ ${locale.usage} } …`,
  parse: (text) => listItems(text, 'a locale').map(locale.parse),
};

export const okLocales = setting({
  name: 'ok_locales',
  privilege: 'user',
  type: locales,
  default: 'all',
  help: 'The scripts you get mail in. Mail in the charset of another hits the CHARSET_FARAWAY rules.',
});

export const redirectors = arraySlot<Pattern>();
/** Suffixes under which domains are registered, beyond or instead of the Public Suffix List. */
export const registrySuffixes = setSlot<string>();
export const usePublicSuffixes: Slot<boolean> = { initial: true };

function suffixes(name: string, labels: number, example: string): Directive {
  return {
    name,
    privilege: 'admin',
    usage: `${example} …`,
    help: 'Adds suffixes under which domains are registered. Sluice starts from the Public Suffix List.',
    apply(config, value) {
      for (const typed of listItems(value, `a suffix such as ${example}`)) {
        const suffix = /^[\w.-]+$/.test(typed) ? typed.toLowerCase() : domainToASCII(typed);
        if (suffix.split('.').filter(Boolean).length !== labels) throw expected(`a suffix such as ${example}`, typed);
        config.edit(registrySuffixes).add(suffix);
      }
    },
  };
}

export const messageSettings: readonly Directive[] = [
  okLocales,
  normalizeCharset,
  bodyScanSize,
  rawBodyScanSize,
  parseDkimUris,
  {
    name: 'redirector_pattern',
    privilege: 'privileged',
    usage: '/pattern/modifiers',
    help: "Matches the URIs of a redirector. Its first group is the target, which then counts among the message's URIs.",
    apply(config, value) {
      const text = splitPattern(value);
      if (!/(?<!\\)\((?!\?)/.test(text.source)) throw new ConfigError('the pattern needs a group around the target');
      config.edit(redirectors).push(new Pattern(text, 'target'));
    },
  },
  suffixes('util_rb_tld', 1, 'com'),
  suffixes('util_rb_2tld', 2, 'co.uk'),
  suffixes('util_rb_3tld', 3, 'demon.co.uk'),
  {
    name: 'clear_util_rb',
    privilege: 'admin',
    usage: '',
    help: 'Forgets all suffixes, the Public Suffix List too.',
    apply(config) {
      config.edit(registrySuffixes).clear();
      config.set(usePublicSuffixes, false);
    },
  },
  inert('ok_languages', 'user', 'Sluice does not guess languages; ok_locales judges by charset.'),
  ...inertAll('geodb_module geodb_options geodb_search_path', 'admin', 'Sluice does not look up where an address is.'),
  inert('mbox_format_from_regex', 'user', 'Sluice recognises the separator lines of every mbox dialect by itself.'),
];

// The welcome and block lists that need no DNS, under both SpamAssassin's present names and its old ones.

import { domainToASCII } from 'node:url';
import { AddressList, addressListSlot } from '../config/address-list.ts';
import { arraySlot, type Collection, type Config, mapSlot } from '../config/config.ts';
import { ConfigError, type Directive, type Line } from '../config/directive.ts';
import { expected, firstWord, listItems, text } from '../config/values.ts';

export const welcomeFrom = addressListSlot();
export const blockFrom = addressListSlot();
export const welcomeFromRelay = addressListSlot();
export const defaultWelcomeFromRelay = addressListSlot();
export const allowsRelays = addressListSlot();
export const welcomeTo = addressListSlot();
export const moreSpamTo = addressListSlot();
export const allSpamTo = addressListSlot();
export const blockTo = addressListSlot();
export const bounceRelays = addressListSlot();
export const welcomeSubjects = arraySlot<string>();
export const blockSubjects = arraySlot<string>();

/** `enlist_addrlist`, by the list's name. */
export const namedAddressLists: Collection<Map<string, AddressList>> = {
  initial: new Map(),
  inherit: (below) => new Map([...below].map(([name, list]) => [name, new AddressList(list)])),
};

/** The `enlist_uri_host` entries, keyed by list name, a space and host. False marks a host excluded with `!`. */
export const uriHosts = mapSlot<string, boolean>();

const withOldName = (name: string): Pick<Directive, 'name' | 'aliases'> => {
  const old = name.replace('welcomelist', 'whitelist').replace('blocklist', 'blacklist');
  return { name, aliases: old === name ? [] : [old] };
};

/**
 * Parses a list of address patterns. It also accepts what a mail client copies: `"Name" <a@example.org>;
 * b@example.org`.
 */
export function addressPatterns(value: string, line: Line): string[] {
  // The repeats are bounded because prefs are also parsed outside the scan threads, where no deadline stops a slow
  // regex.
  const bare = value.includes('<')
    ? value.replace(/(?:"[^"]{0,200}" {0,9}|[^<>@*,;"]{0,200})<([^<>\s]+)>/g, ' $1 ')
    : value;
  const patterns = listItems(bare, 'an address').map((item) => item.replace(/^mailto:/i, ''));
  for (const pattern of patterns.filter((item) => !/^[^@].*@|^.@|[*?]/.test(item))) {
    line.note(
      `"${pattern}" matches only an address that is just that; for a whole domain, write *@${pattern.replace(/^@/, '')}`,
    );
  }
  return patterns;
}

/** A directive that adds to a list of addresses. */
export function addsTo(name: string, list: Collection<AddressList>, help: string): Directive {
  return {
    ...withOldName(name),
    privilege: 'user',
    usage: 'address …',
    help,
    apply(config, value, line) {
      for (const pattern of addressPatterns(value, line)) config.edit(list).add(pattern);
    },
  };
}

/** A directive that adds words to a set, in lower case. `what` describes one word, for error messages. */
export function addsWords(
  name: string,
  slot: Collection<Set<string>>,
  usage: string,
  what: string,
  help: string,
): Directive {
  return {
    name,
    privilege: 'user',
    usage,
    help,
    apply(config, value) {
      for (const word of listItems(value.toLowerCase(), what)) config.edit(slot).add(word);
    },
  };
}

export function removesFrom(name: string, ...lists: Collection<AddressList>[]): Directive {
  return {
    ...withOldName(`un${name}`),
    privilege: 'user',
    usage: 'address …',
    help: `Takes back an earlier \`${name}\` entry, which must be written the same way.`,
    apply(config, value, line) {
      for (const pattern of addressPatterns(value, line)) {
        const removed = lists.filter((list) => config.edit(list).remove(pattern));
        if (removed.length === 0) line.note(`no earlier ${name} line lists "${pattern}"`);
      }
    },
  };
}

function withRelay(name: string, list: Collection<AddressList>, help: string): Directive {
  return {
    ...withOldName(name),
    privilege: 'user',
    usage: 'address { host | [network] }',
    help,
    apply(config, value) {
      const [pattern, relay, extra] = listItems(value, 'an address and a host');
      if (!pattern || !relay || extra) throw expected("one address, then its relay's host name", value);
      config.edit(list).add(pattern, relay.toLowerCase());
    },
  };
}

function subjects(name: string, list: Collection<string[]>, help: string): Directive {
  return {
    ...withOldName(name),
    privilege: 'user',
    usage: 'text',
    help,
    apply: (config, value) => config.edit(list).push(`*${text.parse(value).toLowerCase()}*`),
  };
}

function listName(value: string): [name: string, rest: string] {
  const [, name, rest = ''] = /^\(\s*([^()\s]+)\s*\)(.*)$/s.exec(value) ?? [];
  if (!name) throw expected('the name of a list in parentheses', firstWord(value)[0]);
  return [name.replace(/^WHITE$/, 'WELCOME').replace(/^BLACK$/, 'BLOCK'), rest.trim()];
}

function hostsIn(value: string): { host: string; listed: boolean }[] {
  return listItems(value, 'a host name').map((item) => {
    const host = item.replace(/^!/, '').toLowerCase();
    if (/[*?/@]/.test(host))
      throw new ConfigError(`"${item}" is not a host name; give just the domain, which covers all hosts under it`);
    return { host: /[^ -~]/.test(host) ? domainToASCII(host) : host, listed: !item.startsWith('!') };
  });
}

function enlistHosts(config: Config, list: string, value: string): void {
  for (const { host, listed } of hostsIn(value)) config.edit(uriHosts).set(`${list} ${host}`, listed);
}

const BY_NAME = new Map(
  Object.entries({
    welcomelist_from: welcomeFrom,
    blocklist_from: blockFrom,
    welcomelist_to: welcomeTo,
    blocklist_to: blockTo,
  }),
);

/** In `enlist_addrlist` and its checks, these four names refer to the lists of the directives with those names. */
export function builtInList(name: string): Collection<AddressList> | undefined {
  return BY_NAME.get(name.replace('whitelist', 'welcomelist').replace('blacklist', 'blocklist'));
}

export const listSettings: readonly Directive[] = [
  addsTo(
    'welcomelist_from',
    welcomeFrom,
    'Senders whose mail is never spam; `*` and `?` are wildcards. Anyone can forge a sender, so prefer `welcomelist_auth`.',
  ),
  removesFrom('welcomelist_from', welcomeFrom),
  withRelay(
    'welcomelist_from_rcvd',
    welcomeFromRelay,
    'As `welcomelist_from`, but only for mail handed over by a relay in that domain or network.',
  ),
  withRelay('def_welcomelist_from_rcvd', defaultWelcomeFromRelay, 'As `welcomelist_from_rcvd`, with a smaller bonus.'),
  removesFrom('welcomelist_from_rcvd', welcomeFromRelay, defaultWelcomeFromRelay),
  addsTo(
    'welcomelist_allows_relays',
    allowsRelays,
    'Senders in `welcomelist_from_rcvd` whose mail is not taken as forged when it comes another way.',
  ),
  addsTo('blocklist_from', blockFrom, 'Senders whose mail is always spam.'),
  removesFrom('blocklist_from', blockFrom),
  addsTo('welcomelist_to', welcomeTo, 'Recipients whose mail gets a small bonus.'),
  addsTo('more_spam_to', moreSpamTo, 'Recipients whose mail gets a large bonus.'),
  addsTo('all_spam_to', allSpamTo, 'Recipients whose mail is never spam.'),
  addsTo('blocklist_to', blockTo, 'Recipients whose mail is spam.'),
  subjects('welcomelist_subject', welcomeSubjects, 'Mail with this text in its Subject is never spam.'),
  subjects('blocklist_subject', blockSubjects, 'Mail with this text in its Subject is always spam.'),
  {
    ...withOldName('welcomelist_bounce_relays'),
    privilege: 'user',
    usage: 'host …',
    help: 'The relays that your own mail leaves through. A bounce that quotes one of them is not backscatter.',
    apply(config, value) {
      for (const host of listItems(value, 'a host name')) config.edit(bounceRelays).add(host);
    },
  },
  {
    name: 'enlist_addrlist',
    privilege: 'user',
    usage: '(LIST) address …',
    help: 'Adds to a named list, for `check_from_in_list`, `check_to_in_list` and `check_replyto_in_list`.',
    apply(config, value, line) {
      const [name, rest] = listName(value);
      const builtIn = builtInList(name);
      const list = builtIn ? config.edit(builtIn) : (config.edit(namedAddressLists).get(name) ?? new AddressList());
      if (!builtIn) config.edit(namedAddressLists).set(name, list);
      for (const pattern of addressPatterns(rest, line)) list.add(pattern);
    },
  },
  {
    name: 'enlist_uri_host',
    privilege: 'user',
    usage: '(LIST) [!]host …',
    help: 'Adds hosts, with all hosts under them, to a named list for `check_uri_host_listed`. `!` makes an exception.',
    apply: (config, value) => enlistHosts(config, ...listName(value)),
  },
  {
    name: 'delist_uri_host',
    privilege: 'user',
    usage: '[(LIST)] host …',
    help: 'Takes hosts off one named list, or off all.',
    apply(config, value) {
      const [list, rest] = value.startsWith('(') ? listName(value) : ['', value];
      const hosts = config.edit(uriHosts);
      for (const { host } of hostsIn(rest)) {
        for (const key of hosts.keys())
          if (list ? key === `${list} ${host}` : key.endsWith(` ${host}`)) hosts.delete(key);
      }
    },
  },
  {
    ...withOldName('welcomelist_uri_host'),
    privilege: 'user',
    usage: '[!]host …',
    help: 'Mail that links to these hosts is never spam.',
    apply: (config, value) => enlistHosts(config, 'WELCOME', value),
  },
  {
    ...withOldName('blocklist_uri_host'),
    privilege: 'user',
    usage: '[!]host …',
    help: 'Mail that links to these hosts is always spam.',
    apply: (config, value) => enlistHosts(config, 'BLOCK', value),
  },
];

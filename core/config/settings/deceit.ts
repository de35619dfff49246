// What the checks for impersonation and disguise work from.

import { mailboxesIn } from '../../message/addresses.ts';
import { toBytes, toText } from '../../message/bytes.ts';
import { undisguised } from '../../reader/disguise.ts';
import { readingOf } from '../../reader/reading.ts';
import { defineRule, ruleName, type Target } from '../../rules/definition.ts';
import { splitPattern } from '../../rules/regex/pattern.ts';
import { RulePattern } from '../../rules/rule-pattern.ts';
import { type Scan, view } from '../../scan.ts';
import { arraySlot } from '../config.ts';
import type { Directive } from '../directive.ts';
import { expected, firstWord, listItems, oneOf, text, unquote } from '../values.ts';

export interface Brand {
  readonly name: string;
  /** `example.*` is that name under any country's suffix. */
  readonly domains: readonly string[];
}

export const brands = arraySlot<Brand>();
export const ownNames = arraySlot<string>();

const MAX_SHOWN = 20_000;

function shownTarget(key: string, read: (scan: Scan) => string): Target {
  const plain = (scan: Scan): string =>
    undisguised(read(scan).slice(0, MAX_SHOWN))
      .replace(/[‘’]/g, "'")
      .replace(/[\s_]{2,}|[^\S ]|_/g, ' ')
      .trim();
  return { key: `shown ${key}`, texts: view((scan) => [toBytes(plain(scan))]) };
}

const senderName = ({ message }: Scan): string => toText(mailboxesIn(message.headers.all('from'))[0]?.name ?? '');

const SHOWN = {
  sender: shownTarget('sender', senderName),
  subject: shownTarget('subject', ({ message }) => readingOf(message).subject),
  text: shownTarget('text', ({ message }) => `${readingOf(message).subject} . ${readingOf(message).shown}`),
};

export const deceitSettings: readonly Directive[] = [
  {
    name: 'shown',
    privilege: 'privileged',
    usage: 'NAME { sender | subject | text } /pattern/',
    help: "A rule on what the reader sees: the sender's name, the Subject, or the Subject and the visible text. It is matched as one line in lower case, without accents, invisible characters or look-alike letters.",
    apply(config, value, line) {
      const [name, rest] = firstWord(value);
      const [word, written] = firstWord(rest);
      const part = oneOf('sender', 'subject', 'text').parse(word);
      const pattern = new RulePattern(splitPattern(written));
      defineRule(config, line, ruleName(name), part === 'text' ? 'body' : 'header', {
        form: 'pattern',
        target: SHOWN[part],
        pattern,
      });
    },
  },
  {
    name: 'brand',
    privilege: 'user',
    usage: '"Name" domain …',
    help: "A name that impostors use, and the domains that it really sends from. `example.*` is that name under any country's suffix. Another line with the same name adds domains.",
    apply(config, value) {
      const [, quoted, bare, rest = ''] = /^(?:["“]([^"”]+)["”]|(\S+))\s*(.*)$/s.exec(value) ?? [];
      const name = quoted ?? bare ?? '';
      const domains = listItems(rest.toLowerCase(), 'a domain');
      const odd = domains.find((domain) => !/^[\w-]+(?:\.[\w-]+)*\.(?:[\w-]+|\*)$/.test(domain));
      if (odd !== undefined) throw expected('a domain', odd, '; put a name of several words in quotes');
      const all = config.edit(brands);
      const earlier = all.findIndex((brand) => brand.name.toLowerCase() === name.toLowerCase());
      all.push({ name, domains: [...(earlier < 0 ? [] : (all.splice(earlier, 1)[0]?.domains ?? [])), ...domains] });
    },
  },
  {
    name: 'own_name',
    privilege: 'user',
    usage: 'text',
    help: "Your name, or a colleague's. Mail that bears it from an address outside your domain, and that you have not written to, is suspect. The name in the To header counts without this.",
    apply: (config, value) => config.edit(ownNames).push(text.parse(unquote(value))),
  },
];

// SpamAssassin's ReplaceTags plugin: named fragments of pattern, such as "anything that looks like an A", that rules
// against obfuscation share.

import { createHash } from 'node:crypto';
import { type Config, derived, mapSlot, type Slot, setSlot } from '../config/config.ts';
import { ConfigError, type Directive, setting } from '../config/directive.ts';
import { expected, firstWord, listItems, ruleName, text } from '../config/values.ts';
import { quotePattern } from '../regex/pattern.ts';
import { type Bytes, toBytes } from '../text/bytes.ts';
import type { Rewriting } from './rule-pattern.ts';

/** The fragments, under keys such as `tag A`, `pre A`, `inter A` and `post A`. */
const pieces = mapSlot<string, Bytes>();
const replacedRules = setSlot<string>();
const start = setting({
  name: 'replace_start',
  privilege: 'privileged',
  type: text,
  default: '<',
  help: 'What opens a tag in a pattern.',
});
const end = setting({
  name: 'replace_end',
  privilege: 'privileged',
  type: text,
  default: '>',
  help: 'What closes a tag in a pattern.',
});

export const REPLACE_SLOTS: readonly Slot<unknown>[] = [pieces, replacedRules, start, end];

function piece(role: string, help: string): Directive {
  return {
    name: `replace_${role}`,
    privilege: 'privileged',
    usage: 'TAG pattern',
    help,
    apply(config, value) {
      const [name, pattern] = firstWord(value);
      if (pattern === '') throw expected('a name and a pattern', value);
      config.edit(pieces).set(`${role} ${name}`, toBytes(pattern));
    },
  };
}

export const replaceSettings: readonly Directive[] = [
  piece('tag', 'What `<TAG>` stands for.'),
  piece('pre', 'In a pattern that holds `<pre TAG>`, goes before each tag.'),
  piece('inter', 'In a pattern that holds `<inter TAG>`, goes between tags that touch.'),
  piece('post', 'In a pattern that holds `<post TAG>`, goes after each tag.'),
  {
    name: 'replace_rules',
    privilege: 'privileged',
    usage: 'NAME …',
    help: 'The rules whose tags are replaced.',
    apply(config, value) {
      for (const name of listItems(value, 'a rule name').map(ruleName)) config.edit(replacedRules).add(name);
    },
  },
  start,
  end,
];

const MAX_ROUNDS = 5;
const MAX_LENGTH = 200_000;
const MAX_ADDED = 2_000_000;

/** Returns a function that makes one round of replacement, leaving any tags that the fragments themselves hold. */
function replacer(config: Config): (source: Bytes) => Bytes {
  const known = config.get(pieces);
  const [open, close] = [start, end].map((mark) =>
    quotePattern(toBytes(config.get(mark)))
      .replace(/\\x\{(.)\}/g, '\\x0$1')
      .replace(/\\x\{(..)\}/g, '\\x$1'),
  );
  const names = [...known.keys()]
    .filter((key) => key.startsWith('tag '))
    .map((key) => key.slice(4).replace(/\W/g, '\\$&'));
  const tag = `${open}(${names.join('|')})${close}`;
  const modifiers = new RegExp(`${open}(pre|inter|post) (.+?)${close}`, 'g');
  const tags = new RegExp(`${tag}(?=(${tag})?)`, 'g');
  return (source) => {
    const around = new Map<string, Bytes | undefined>();
    const bare = source.replace(modifiers, (_tag, role: string, name: string) => {
      around.set(role, known.get(`${role} ${name}`));
      return '';
    });
    let added = 0;
    return bare.replace(tags, (written, name: string, next: string | undefined) => {
      const between = next ? around.get('inter') : '';
      const piece = [around.get('pre'), known.get(`tag ${name}`) ?? written, around.get('post'), between].join('');
      added += piece.length;
      if (added > MAX_ADDED) throw new ConfigError(`it grows by over ${MAX_ADDED} bytes`);
      return piece;
    });
  };
}

const rewritingOf = derived([pieces, start, end], (config): Rewriting => {
  const once = replacer(config);
  const all = JSON.stringify([config.get(start), config.get(end), ...config.get(pieces)]);
  return {
    key: createHash('sha256').update(all).digest('base64').slice(0, 22),
    addsTags: all.includes('%{'),
    apply(source) {
      let current = source;
      for (let round = 0; round < MAX_ROUNDS && current.length < MAX_LENGTH; round++) {
        const next = once(current);
        if (next === current) break;
        current = next;
      }
      return current;
    },
  };
});

/**
 * The rewriting that expands the tags in a rule's pattern, recursively. Undefined unless `replace_rules` names the
 * rule.
 */
export function tagReplacement(config: Config, rule: string): Rewriting | undefined {
  return config.get(replacedRules).has(rule) ? rewritingOf(config) : undefined;
}

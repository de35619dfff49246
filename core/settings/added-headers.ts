// The headers that a verdict adds or rewrites.

import { arraySlot, type Collection, type Config, mapSlot } from '../config/config.ts';
import type { Directive } from '../config/directive.ts';
import { expected, firstWord, oneOf } from '../config/values.ts';

interface AddedHeader {
  /** The header's name without `X-Spam-`. */
  readonly name: string;
  readonly template: string;
  /** Whether only unsure mail gets the header. */
  readonly ifUnsure?: boolean;
}

const CHECKER: AddedHeader = { name: 'Checker-Version', template: 'Sluice _VERSION_ (_SUBVERSION_) on _HOSTNAME_' };
const UNSURE: AddedHeader = { name: 'Unsure', template: 'YES', ifUnsure: true };
const LEVEL: AddedHeader = { name: 'Level', template: '_STARS(*)_' };
const STATUS: AddedHeader = {
  name: 'Status',
  template: '_YESNO_, score=_SCORE_ required=_REQD_ tests=_TESTS_ autolearn=_AUTOLEARN_ version=_VERSION_',
};

export const addedHeaders = {
  spam: arraySlot([CHECKER, { name: 'Flag', template: '_YESNOCAPS_' }, LEVEL, STATUS]),
  ham: arraySlot([CHECKER, UNSURE, LEVEL, STATUS]),
};

/** The `rewrite_header` templates, by `subject`, `from` or `to`. */
export const rewrittenHeaders = mapSlot<string, string>();
/** The `subjprefix` templates, by rule name. */
export const subjectPrefixes = mapSlot<string, string>();
export const sameName = (header: AddedHeader, name: string): boolean =>
  header.name.toLowerCase() === name.toLowerCase();

/** Removes the double quotes that let a template start or end with spaces. */
export const unquoted = (template: string): string => /^"(.*)"$/s.exec(template)?.[1] ?? template;

function headerLine(value: string): { lists: Collection<AddedHeader[]>[]; name: string; rest: string } {
  const [kind, afterKind] = firstWord(value);
  const [typed, rest] = firstWord(afterKind);
  const which = oneOf('spam', 'ham', 'all').parse(kind);
  const name = typed.replace(/:$/, '');
  if (!/^[\w-]{1,200}$/.test(name)) throw expected('a header name of letters, digits, - and _', typed);
  return { lists: which === 'all' ? Object.values(addedHeaders) : [addedHeaders[which]], name, rest };
}

function keepHeaders(config: Config, list: Collection<AddedHeader[]>, keep: (header: AddedHeader) => boolean): void {
  config.set(list, config.get(list).filter(keep));
}

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', '\\': '\\' };

export const headerDirectives: readonly Directive[] = [
  {
    name: 'add_header',
    privilege: 'user',
    usage: 'spam | ham | all NAME TEMPLATE',
    help: 'Adds the header X-Spam-NAME, in place of any earlier one of that name. The template may hold tags, \\n and \\t.',
    apply(config, value, line) {
      const { lists, name, rest } = headerLine(value);
      if (rest === '') throw expected(`the text of X-Spam-${name}`, '');
      if (sameName(CHECKER, name) && line.privilege === 'user') {
        return line.note("a user's prefs cannot change X-Spam-Checker-Version");
      }
      if (/^prev-/i.test(name)) throw expected('a name other than Prev-…, which holds what was rewritten', name);
      const template = unquoted(rest)
        .replace(/\\(.?)/g, (_escape, letter: string) => ESCAPES[letter] ?? '')
        // SpamAssassin's stock rules put its name before `_VERSION_`, which here expands to Sluice's version.
        .replace('SpamAssassin _VERSION_', 'Sluice _VERSION_');
      for (const list of lists) {
        keepHeaders(config, list, (header) => !sameName(header, name));
        config.edit(list).push({ name, template });
      }
    },
  },
  {
    name: 'remove_header',
    privilege: 'user',
    usage: 'spam | ham | all NAME',
    help: 'Stops adding the header X-Spam-NAME. Checker-Version cannot be removed.',
    apply(config, value, line) {
      const { lists, name } = headerLine(value);
      if (sameName(CHECKER, name)) return line.note('X-Spam-Checker-Version cannot be removed');
      for (const list of lists) keepHeaders(config, list, (header) => !sameName(header, name));
    },
  },
  {
    name: 'clear_headers',
    privilege: 'user',
    usage: '',
    help: 'Stops adding every header but X-Spam-Checker-Version and X-Spam-Unsure.',
    apply(config) {
      // The stock rules clear the headers, and know nothing of unsure mail that they could add a header for.
      for (const list of Object.values(addedHeaders))
        keepHeaders(config, list, (header) => header === UNSURE || sameName(header, CHECKER.name));
    },
  },
  {
    name: 'rewrite_header',
    privilege: 'user',
    usage: 'subject | from | to [TEMPLATE]',
    help: "Tags that header of spam, which breaks the message's DKIM signature. With no template, stops tagging it.",
    apply(config, value) {
      const [name, template] = firstWord(value);
      const key = oneOf('subject', 'from', 'to').parse(name.replace(/:$/, ''));
      if (template === '') config.edit(rewrittenHeaders).delete(key);
      else config.edit(rewrittenHeaders).set(key, template);
    },
  },
  {
    name: 'subjprefix',
    privilege: 'user',
    usage: 'RULE TEMPLATE',
    help: 'Tags the Subject of any message that the rule hits, spam or not, provided that `rewrite_header subject` is set.',
    apply(config, value) {
      const [rule, template] = firstWord(value);
      if (!/^\w+$/.test(rule) || template === '') throw expected("a rule's name and a prefix", value);
      config.edit(subjectPrefixes).set(rule, template);
    },
  },
];

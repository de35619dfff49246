import iconv from 'iconv-lite';
import { arraySlot, type Collection, type Config, mapSlot, setSlot } from '../config.ts';
import { type Directive, setting } from '../directive.ts';
import { boolean, expected, firstWord, headerName, integer, listItems, oneOf, text } from '../values.ts';

export interface AddedHeader {
  /** Without `X-Spam-`. */
  readonly name: string;
  readonly template: string;
}

const CHECKER: AddedHeader = { name: 'Checker-Version', template: 'Sluice _VERSION_ (_SUBVERSION_) on _HOSTNAME_' };
const LEVEL: AddedHeader = { name: 'Level', template: '_STARS(*)_' };
const STATUS: AddedHeader = {
  name: 'Status',
  template: '_YESNO_, score=_SCORE_ required=_REQD_ tests=_TESTS_ autolearn=_AUTOLEARN_ version=_VERSION_',
};

export const addedHeaders = {
  spam: arraySlot([CHECKER, { name: 'Flag', template: '_YESNOCAPS_' }, LEVEL, STATUS]),
  ham: arraySlot([CHECKER, LEVEL, STATUS]),
};

/** From `subject`, `from` or `to` to a template. */
export const rewrittenHeaders = mapSlot<string, string>();
/** From a rule's name to a template. */
export const subjectPrefixes = mapSlot<string, string>();
/** In lower case. */
export const copiedHeaders = setSlot<string>();

export const reportTemplate = arraySlot([
  'The spam filter on _HOSTNAME_ _YESNO(takes,does not take)_ this message for spam.',
  'If that is wrong, tell _CONTACTADDRESS_.',
  '',
  'It starts like this: _PREVIEW_',
  '',
  'It scored _SCORE_ points, and spam starts at _REQD_:',
  '',
  ' pts rule name              description',
  '---- ---------------------- --------------------------------------------------',
  '_SUMMARY_',
]);

export const unsafeReportTemplate = arraySlot([
  'The attached message is more than plain text. Opening it may load pictures',
  'that tell its sender you read it, or files that harm your computer.',
]);

const sameName = (header: AddedHeader, name: string): boolean => header.name.toLowerCase() === name.toLowerCase();

/** Quotes keep the spaces at a template's ends. */
const unquoted = (template: string): string => /^"(.*)"$/s.exec(template)?.[1] ?? template;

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

const headerDirectives: readonly Directive[] = [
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
      const template = unquoted(rest).replace(/\\(.?)/g, (_escape, letter: string) => ESCAPES[letter] ?? '');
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
    help: 'Stops adding every header but X-Spam-Checker-Version.',
    apply(config) {
      for (const list of Object.values(addedHeaders))
        keepHeaders(config, list, (header) => sameName(header, CHECKER.name));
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

function templateDirectives(name: string, slot: Collection<string[]>, what: string): Directive[] {
  return [
    {
      name,
      privilege: 'user',
      usage: 'TEMPLATE',
      help: `Adds a line to ${what}.`,
      apply: (config, value) => void config.edit(slot).push(unquoted(value)),
    },
    {
      name: `clear_${name}_template`,
      privilege: 'user',
      usage: '',
      help: `Empties ${what}.`,
      apply: (config) => config.set(slot, []),
    },
  ];
}

export const reportSafe = setting({
  name: 'report_safe',
  privilege: 'user',
  type: oneOf('0', '1', '2'),
  default: '0',
  help: 'With 0, spam only gains headers, and writing the line adds X-Spam-Report to them. With 1, spam is attached to a report; with 2, attached as plain text.',
});

const reportSafeDirective: Directive = {
  ...reportSafe,
  apply(config, value, line) {
    reportSafe.apply(config, value, line);
    const hasReport = config.get(addedHeaders.spam).some((header) => sameName(header, 'Report'));
    if (config.get(reportSafe) === '0' && !hasReport) {
      config.edit(addedHeaders.spam).push({ name: 'Report', template: '_REPORT_' });
    }
  },
};

export const foldHeaders = setting({
  name: 'fold_headers',
  privilege: 'user',
  type: boolean,
  default: '1',
  help: 'Breaks added headers into short lines. With 0, a line is broken only where it would pass 998 bytes.',
});

export const reportCharset = setting({
  name: 'report_charset',
  privilege: 'user',
  type: {
    usage: 'CHARSET',
    parse(value) {
      if (!iconv.encodingExists(value) || !/^[\w.:-]+$/.test(value)) throw expected('a charset such as UTF-8', value);
      return value;
    },
  },
  default: 'UTF-8',
  help: 'The charset in which the report of `report_safe` is written.',
});

export const reportContact = setting({
  name: 'report_contact',
  privilege: 'user',
  type: text,
  default: 'the administrator of that system',
  help: 'The text of _CONTACTADDRESS_.',
});

export const reportHostname = setting({
  name: 'report_hostname',
  privilege: 'user',
  type: text,
  help: "The text of _HOSTNAME_, in place of this machine's name.",
});

export const reportWrapWidth = setting({
  name: 'report_wrap_width',
  privilege: 'user',
  type: integer({ min: 1 }),
  default: '75',
  help: 'The width at which descriptions in _REPORT_ are wrapped.',
});

export const versionTag = setting({
  name: 'version_tag',
  privilege: 'admin',
  type: {
    usage: 'text',
    parse: (value) =>
      text
        .parse(value)
        .toLowerCase()
        .replace(/[^a-z\d.]/g, '_'),
  },
  help: 'Added to _VERSION_, to tell one rule set from another.',
});

export const markupSettings: readonly Directive[] = [
  ...headerDirectives,
  foldHeaders,
  reportSafeDirective,
  {
    name: 'report_safe_copy_headers',
    privilege: 'user',
    usage: 'Header-Name …',
    help: 'Headers that the report of `report_safe` takes from the spam, besides From, To, Cc, Subject, Date and Message-Id.',
    apply(config, value) {
      const names = listItems(value, 'the name of a header').map((name) => headerName.parse(name).toLowerCase());
      for (const name of names) config.edit(copiedHeaders).add(name);
    },
  },
  ...templateDirectives('report', reportTemplate, 'the report'),
  ...templateDirectives(
    'unsafe_report',
    unsafeReportTemplate,
    'the warning that follows the report when spam is more than plain text',
  ),
  reportCharset,
  reportContact,
  reportHostname,
  reportWrapWidth,
  versionTag,
];

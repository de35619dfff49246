import { arraySlot, type Collection, setSlot } from '../config/config.ts';
import { type Directive, setting } from '../config/directive.ts';
import { boolean, expected, headerName, integer, listItems, oneOf, text } from '../config/values.ts';
import { iconv } from '../text/iconv.ts';
import { addedHeaders, headerDirectives, sameName, unquoted } from './added-headers.ts';

/** The `report_safe_copy_headers` names, in lower case. */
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
      if ((!/^utf-8$/i.test(value) && !iconv().encodingExists(value)) || !/^[\w.:-]+$/.test(value))
        throw expected('a charset such as UTF-8', value);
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

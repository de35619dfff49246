// Checks on HTML parts and on the links in them. A check hits if any one part satisfies it.

import { isIPv4 } from 'node:net';
import { oneOf } from '../../config/values.ts';
import type { Rendering } from '../../message/html/render.ts';
import { barePattern } from '../../regex/pattern.ts';
import type { Check, Plugin } from '../../rules/check.ts';
import { comparisonAt, numberAt, rangeAt, required } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { registeredDomain } from '../../views/domains.ts';
import { urisOf } from '../../views/uris.ts';
import { isFarawayCharset } from './locales.ts';

const pagesOf = view(({ message }) => message.leaves.flatMap((part) => part.html ?? []));

const anyPage =
  (read: (args: readonly string[]) => (page: Rendering, scan: Scan) => boolean): Check =>
  (args) => {
    const holds = read(args);
    return (scan) => pagesOf(scan).some((page) => holds(page, scan));
  };

const FACTS = oneOf(
  'html',
  'length',
  'html_length',
  'non_space_len',
  'ratio',
  'max_size',
  'min_size',
  'image_area',
  'bad_tag_ratio',
  'non_element_ratio',
  'closed_extra_ratio',
  'obfuscation_ratio',
  'embeds',
  'form_action_mailto',
  'font_face_bad',
  'font_low_contrast',
  'font_invalid_color',
  'uri_truncated',
);
const factAt = (args: readonly string[]): string => FACTS.parse(required(args, 0, 'what to measure'));
const tagAt = (args: readonly string[]): string => required(args, 0, 'an element').toLowerCase();

const MAX_TEXTS = 1000;
const END_LENGTH = 1024;

/** Patterns such as `<!.*?>` take quadratic time, so they see only the start and the end of a long text. */
const ends = (text: string): string =>
  text.length > 2 * END_LENGTH ? text.slice(0, END_LENGTH) + text.slice(-END_LENGTH) : text;

export const htmlPlugin: Plugin = {
  name: 'HTMLEval',
  checks: {
    html_test: anyPage((args) => {
      const fact = factAt(args);
      return ({ facts }) => Boolean(facts.get(fact));
    }),
    html_range: anyPage((args) => {
      const [fact, inRange] = [factAt(args), rangeAt(args, 1, '(]')];
      return ({ facts }) => inRange(facts.get(fact));
    }),
    html_eval: anyPage((args) => {
      const [fact, holds] = [factAt(args), comparisonAt(args, 1)];
      return ({ facts }) => holds(facts.get(fact));
    }),
    html_tag_exists: anyPage((args) => {
      const tag = tagAt(args);
      return ({ unclosed }) => unclosed.has(tag);
    }),
    html_tag_balance: anyPage((args) => {
      const [tag, holds] = [tagAt(args), comparisonAt(args, 1)];
      return ({ unclosed }) => holds(unclosed.get(tag));
    }),
    html_image_only: anyPage((args) => {
      const inRange = rangeAt(args, 0, '(]');
      return ({ unclosed, facts }) => unclosed.has('img') && inRange(facts.get('length'));
    }),
    html_image_ratio: anyPage((args) => {
      const inRange = rangeAt(args, 0, '(]');
      return ({ facts }) =>
        Boolean(facts.get('image_area')) && inRange((facts.get('non_space_len') ?? 0) / (facts.get('image_area') ?? 1));
    }),
    html_text_match: anyPage((args) => {
      const kind = oneOf('anchor', 'comment', 'script', 'title').parse(required(args, 0, 'the kind of text'));
      const pattern = barePattern(required(args, 1, 'a pattern'));
      return ({ texts }) => texts[kind].slice(0, MAX_TEXTS).some((text) => pattern.test(ends(text)));
    }),
    html_title_subject_ratio: anyPage((args) => {
      const ratio = numberAt(args, 0);
      return ({ texts }, { message }) => {
        const subject = message.headers.first('subject');
        return subject !== undefined && texts.title.some((title) => title.length / (subject.length + 1) > ratio);
      };
    }),
    html_charset_faraway: anyPage(
      () =>
        ({ charsets }, { config }) =>
          charsets.length > 0 && charsets.every((charset) => isFarawayCharset(config, charset)),
    ),
    check_iframe_src: anyPage(
      () =>
        ({ links }) =>
          [...links.values()].some(({ types }) => types.has('iframe')),
    ),
  },
};

const NUMERIC_HOST = /^https?:\/*(?:[^@/]+@)?\d+\.\d+\.\d+\.\d/i;

export const uriPlugin: Plugin = {
  name: 'URIEval',
  checks: {
    check_uri_truncated: anyPage(
      () =>
        ({ facts }) =>
          facts.has('uri_truncated'),
    ),
    check_https_ip_mismatch: () => (scan) =>
      urisOf(scan).some(
        ({ raw, anchorTexts }) =>
          NUMERIC_HOST.test(raw) && anchorTexts.some((text) => /^https:/i.test(text) && !NUMERIC_HOST.test(text)),
      ),
    check_for_http_redirector: () => (scan) =>
      urisOf(scan).some(
        ({ raw, hosts }) => /^https?:\/*[^/]+\/.*https?(?::|%3a)/i.test(raw) && new Set(hosts.values()).size > 1,
      ),
  },
};

/** Whether some link shows an https address in one domain and leads to another, and how many links there are. */
const secureLookingLinks = view((scan) => {
  const domainOf = (host: string): string | undefined =>
    isIPv4(host) ? undefined : registeredDomain(scan.config, host);
  let [anchors, misleading] = [0, false];
  for (const [address, { anchorTexts }] of pagesOf(scan).flatMap(({ links }) => [...links])) {
    const target = domainOf(/^https?:\/\/([^/:?#]+)/i.exec(address)?.[1] ?? '');
    if (!target) continue;
    anchors += anchorTexts.length;
    const shown = anchorTexts.flatMap((text) => /https:\/\/([^\s/:?#]+)/i.exec(text)?.[1] ?? []);
    misleading ||= shown.some((host) => domainOf(host) !== target);
  }
  return { anchors, misleading };
});

export const httpsMismatchPlugin: Plugin = {
  name: 'HTTPSMismatch',
  checks: {
    check_https_http_mismatch(args) {
      const inRange = rangeAt(args, 0, '[)');
      return (scan) => secureLookingLinks(scan).misleading && inRange(secureLookingLinks(scan).anchors);
    },
  },
};

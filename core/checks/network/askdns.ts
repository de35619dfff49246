// AskDNS: a rule that asks for any name that can be made from template tags.

import { expected, firstWord, oneOf } from '../../config/values.ts';
import { parsePattern } from '../../regex/pattern.ts';
import type { Plugin, Test } from '../../rules/check.ts';
import type { Scan } from '../../scan/scan.ts';
import { type AnswerFilter, parseNumericFilter, patternFilter } from '../../settings/dns-answer-filter.ts';
import { askList, listOutcome, passes } from './dns-list.ts';
import { lookUp, queryName } from './lookups.ts';
import { tagValues } from './query-tags.ts';
import { RECORD_TYPES, type RecordType } from './services.ts';

const TAG = /_([A-Z][A-Z\d]*(?:_[A-Z\d]+)*)(?:\(([^()]*)\))?_/g;
const MAX_NAMES = 40;
/** By RCODE. */
const CODES = ['NOERROR', 'FORMERR', 'SERVFAIL', 'NXDOMAIN', 'NOTIMP', 'REFUSED'] as const;
/** Most servers no longer answer a query for ANY (RFC 8482), so it is asked type by type. */
const ANY: readonly RecordType[] = ['A', 'AAAA', 'MX', 'TXT', 'NS', 'CNAME'];

/** The template with each combination of its tags' values. */
async function expand(scan: Scan, template: string): Promise<string[]> {
  const tags = [...new Map([...template.matchAll(TAG)].map((match) => [match[0], match])).values()];
  const values = await Promise.all(tags.map(([, name = '', argument]) => tagValues(scan, name, argument)));
  let choices: string[][] = [[]];
  for (const options of values)
    choices = choices.flatMap((chosen) => options.map((value) => [...chosen, value])).slice(0, MAX_NAMES);
  const names = choices.map((chosen) =>
    template.replace(TAG, (written) => chosen[tags.findIndex(([tag]) => tag === written)] ?? ''),
  );
  return [...new Set(names.flatMap((name) => queryName(name) ?? []))];
}

function parseFilter(text: string): AnswerFilter | undefined {
  if (text === '') return undefined;
  const quoted = /^(?:"(.*)"|'(.*)')$/s.exec(text);
  if (quoted) return (record) => record === (quoted[1] ?? quoted[2]);
  if (/^(?:\/|m\W)/.test(text)) return patternFilter(parsePattern(text));
  const filter = parseNumericFilter(text);
  if (!filter) throw expected('a quoted string, a /pattern/, a number, a range or [status codes]', text);
  return filter;
}

/** Reads `TEMPLATE [TYPE,… [FILTER]]`. Throws ConfigError. */
export function parseAskDns(value: string): Test {
  const [template, rest] = firstWord(value);
  if (template === '') throw expected('a name to ask for', '');
  const [typeList, filterText] = firstWord(rest);
  const named = (typeList || 'A').split(',').map((type) => oneOf('ANY', ...RECORD_TYPES).parse(type));
  const types = [...new Set(named.flatMap((type) => (type === 'ANY' ? ANY : type)))];
  const codes: string[] | undefined = /^\[(.*)\]$/
    .exec(filterText)?.[1]
    ?.split(',')
    .map((code) => CODES[Number(code)] ?? oneOf(...CODES).parse(code.trim()));
  const filter = codes ? undefined : parseFilter(filterText);
  // What follows the last tag, if it is a domain, is a list's zone.
  const zone = queryName(/_\.([a-z\d-]+(?:\.[a-z\d-]+)+)\.?$/i.exec(template)?.[1] ?? '');

  async function ask(scan: Scan, name: string, type: RecordType): Promise<string[]> {
    if (zone !== undefined && !codes) {
      const listings = await askList(scan, { zone, type, of: 'other' }, name.slice(0, -zone.length - 1));
      return listings.filter((listing) => passes(listing, filter)).map(({ record }) => record);
    }
    const { code, records } = await lookUp(scan, name, type);
    if (codes && code !== 'NOERROR') return codes.includes(code) ? [code] : [];
    return codes && !codes.includes(code) ? [] : records.filter((record) => filter?.(record) ?? true);
  }

  return async (scan, rule) => {
    const found = (await expand(scan, template)).flatMap((name) =>
      types.map(async (type) => (await ask(scan, name, type)).map((record) => `${name} ${type}:${record}`)),
    );
    return listOutcome(scan, rule, (await Promise.all(found)).flat());
  };
}

export const askDnsPlugin: Plugin = { name: 'AskDNS', network: true, features: ['has_tag_header'] };

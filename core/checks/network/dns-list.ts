// Queries a DNS list (RFC 5782). It tells real listings from two other kinds of answer: a list's code for a refused
// query, and the answers that some resolvers make up for any name.

import { reversedAddress } from '../../config/networks.ts';
import type { Outcome, RuleInfo } from '../../rules/check.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { blockRules, dnsBlockTime } from '../../settings/dns.ts';
import type { AnswerFilter } from '../../settings/dns-answer-filter.ts';
import { toBytes } from '../../text/bytes.ts';
import { lookUp } from './lookups.ts';
import { RESOLVER, type RecordType } from './services.ts';

interface DnsList {
  readonly zone: string;
  readonly type: RecordType;
  /**
   * What the list holds. Lists of `uris` answer a refused query with 127.0.0.1. An `other` list may answer with any
   * address.
   */
  readonly of: 'addresses' | 'names' | 'uris' | 'other';
}

export interface Listing {
  /** What was asked about. */
  readonly item: string;
  readonly list: DnsList;
  readonly record: string;
  /**
   * Set if the record means "query refused". It holds examples of real listings: a sub-test that matches one of those
   * is not meant to detect refusals, and must not hit on this record.
   */
  readonly unlike?: readonly string[];
}

const EVEN_LISTINGS = ['127.0.0.2', '127.0.0.4', '127.0.0.254', '127.0.1.2'];
const LISTINGS = [...EVEN_LISTINGS, '127.0.0.3'];

function refusal({ of, type }: DnsList, record: string): Listing['unlike'] {
  if (type === 'TXT')
    return /\b(?:query refused|open resolver|excessive number of queries)\b/i.test(record) ? [''] : undefined;
  if (record.startsWith('127.255.255.') || record === '127.0.0.255') return LISTINGS;
  return of === 'uris' && record === '127.0.0.1' ? EVEN_LISTINGS : undefined;
}

/** Every list's answers, for _RBL_. */
const answersOf = view((scan): Map<string, string> => {
  const answers = new Map<string, string>();
  scan.tags.set('RBL', () =>
    toBytes(
      [...answers]
        .map(([uri, records]) => `<${uri}> [${records}]`)
        .sort()
        .join('\n'),
    ),
  );
  return answers;
});

/** Whether the list answers even for the test entries that RFC 5782 §5 says must never be listed. */
async function answersEverything(scan: Scan, list: DnsList): Promise<boolean> {
  const { records } = await lookUp(
    scan,
    `${list.of === 'addresses' ? '1.0.0.127' : 'invalid'}.${list.zone}`,
    list.type,
  );
  return records.some((record) => !refusal(list, record));
}

/** An `item` that is an IP address is asked for in reverse, except of an `other` list. */
export async function askList(scan: Scan, list: DnsList, item: string): Promise<Listing[]> {
  const { zone, type, of } = list;
  const name = `${(of === 'other' ? undefined : reversedAddress(item)) ?? item}.${zone}`;
  const { records } = await lookUp(scan, name, type);
  if (records.length === 0) return [];
  const resolver = scan.service(RESOLVER);
  answersOf(scan).set(`dns:${name}${type === 'A' ? '' : `?type=${type}`}`, records.join(', '));

  const found = records.map((record) => ({ item, list, record, unlike: refusal(list, record) }));
  if (found.some(({ unlike }) => unlike)) {
    resolver?.notify(
      `${zone} refuses queries from this resolver, so its list is not used. Lists refuse public resolvers and heavy use: run your own resolver, and name it with dns_server.`,
    );
    return found.filter(({ unlike }) => unlike);
  }
  const isStray = type === 'A' && of !== 'other' && records.some((record) => !record.startsWith('127.'));
  if (!isStray && !(await answersEverything(scan, list))) return found;
  resolver?.notify(
    `${zone} gives answers that no DNS list should, so it is ignored. Either the list has closed, or the resolver makes up answers: name another with dns_server.`,
  );
  return [];
}

export async function askListAbout(scan: Scan, list: DnsList, items: Iterable<string>): Promise<Listing[]> {
  return (await Promise.all([...new Set(items)].map((item) => askList(scan, list, item)))).flat();
}

export function passes({ record, unlike }: Listing, filter: AnswerFilter | undefined): boolean {
  if (!filter) return !unlike;
  return filter(record) && !unlike?.some(filter);
}

/** The outcome of a rule that found `details`. A hit also starts the rule's `dns_block_rule`, if it has one. */
export function listOutcome(scan: Scan, rule: RuleInfo, details: readonly string[]): Outcome {
  if (details.length === 0) return false;
  for (const zone of scan.config.get(blockRules).get(rule.name) ?? []) {
    scan.service(RESOLVER)?.block(zone, scan.config.get(dnsBlockTime));
  }
  return { details: [...new Set(details)] };
}

// The list entries that apply to a user, where each comes from, and what each has matched.

import { domainToASCII } from 'node:url';
import { AddressList, matchesGlob } from '../../../../core/config/address-list.ts';
import type { Config } from '../../../../core/config/config.ts';
import type { Source } from '../../../../core/config/directive.ts';
import { parseLine } from '../../../../core/config/lines.ts';
import { listItems } from '../../../../core/config/values.ts';
import { findDirective } from '../../../../core/directives/table.ts';
import { addressPatterns, blockSubjects, uriHosts, welcomeSubjects } from '../../../../core/settings/lists.ts';
import type { ListedMail } from '../../../store/sqlite/reports.ts';
import { KINDS, kindOf, type ListName, patternOf } from './kinds.ts';

export interface ListEntry {
  readonly list: ListName;
  readonly value: string;
  /** The user, `@domain` or `@GLOBAL` whose prefs hold the entry, or `site`. */
  readonly origin: string;
}

const QUIET = { place: { file: '', line: 0 }, host: {}, privilege: 'user', note() {} } as const;

const asciiHost = (host: string): string => (/[^ -~]/.test(host) ? domainToASCII(host) : host);

function valuesIn(list: ListName, line: string): string[] {
  try {
    return kindOf(list).wholeLine ? [line] : kindOf(list).slot ? addressPatterns(line, QUIET) : listItems(line, '');
  } catch {
    return [];
  }
}

/** False for a line that was skipped, or that a later one takes back. */
function isInForce(config: Config, { list, value }: ListEntry): boolean {
  const [{ slot, about, allows }, pattern] = [kindOf(list), patternOf(list, value)];
  if (slot) return config.get(slot).entry(pattern) !== undefined;
  if (about === 'subject') return config.get(allows ? welcomeSubjects : blockSubjects).includes(`*${pattern}*`);
  return config.get(uriHosts).has(`${allows ? 'WELCOME' : 'BLOCK'} ${asciiHost(pattern.replace(/^!/, ''))}`);
}

/**
 * Lists the entries in force. Each source's `file` becomes the origin of its entries, and `config` must be built from
 * them all.
 */
export function entriesIn(config: Config, sources: readonly Source[]): ListEntry[] {
  const entries = new Map<string, ListEntry>();
  for (const { file: origin, text } of sources) {
    for (const [line] of text.matchAll(/^[ \t]*[\w-]*(?:list|spam)[_-].*/gim)) {
      const statement = parseLine(line);
      const list = statement && findDirective(statement.name)?.name;
      if (!statement || !list || !(list in KINDS)) continue;
      for (const value of valuesIn(list as ListName, statement.value))
        entries.set(`${origin} ${list} ${value.toLowerCase()}`, { list: list as ListName, value, origin });
    }
  }
  return [...entries.values()].filter((entry) => isInForce(config, entry));
}

/** Gives the entries of one list that match an address, a Subject or a host. */
export function matcherOf(list: ListName, all: readonly ListEntry[]): (text: string) => ListEntry[] {
  const entries = all.filter((entry) => entry.list === list);
  const pattern = ({ value }: ListEntry): string => patternOf(list, value);
  if (kindOf(list).about === 'subject')
    return (text) => entries.filter((entry) => matchesGlob(`*${pattern(entry)}*`, text.toLowerCase()));
  if (kindOf(list).about === 'link')
    return (host) =>
      entries.filter((entry) => `.${asciiHost(host.toLowerCase())}`.endsWith(`.${asciiHost(pattern(entry))}`));
  const addresses = new AddressList();
  for (const [index, entry] of entries.entries()) addresses.add(pattern(entry), String(index));
  return (address) =>
    addresses.find(address).flatMap(({ qualifiers }) => qualifiers.flatMap((index) => entries[Number(index)] ?? []));
}

export function hitsOf(entries: readonly ListEntry[], mail: readonly ListedMail[]) {
  const counts = new Map<ListEntry, { hits: number; lastHit: number }>();
  for (const list of new Set(entries.map((entry) => entry.list))) {
    const [{ about, rule }, match] = [kindOf(list), matcherOf(list, entries)];
    for (const { rules, details, address, sender, recipient, subject, count, last } of mail) {
      if (!rule.test(rules.replaceAll('WHITE', 'WELCOME').replaceAll('BLACK', 'BLOCK'))) continue;
      const link = [...details.matchAll(/URI: (\S+)/g)].map(([, host = '']) => host);
      const texts = { sender: [address, sender], recipient: [recipient], subject: [subject], link }[about];
      for (const entry of new Set(texts.flatMap(match))) {
        const { hits = 0, lastHit = 0 } = counts.get(entry) ?? {};
        counts.set(entry, { hits: hits + count, lastHit: Math.max(lastHit, last) });
      }
    }
  }
  return counts;
}

// Features that say whether the domains and times in a message agree, such as From with Return-Path. They name no
// particular sender, so what is learned from them carries over to senders never seen before.

import { getDomain } from 'tldts';
import { displayOf } from '../display/displayed-message.ts';
import { domainOf, mailboxesIn } from '../message/addresses.ts';
import { parseDate } from '../message/dates.ts';
import type { Message } from '../message/message.ts';
import type { Emit, IgnoredHeaders } from './features.ts';
import { originHops } from './header-features.ts';

const siteOf = (host: string): string => getDomain(host) ?? '';

function domainsOf(message: Message, ignored: IgnoredHeaders): Map<string, string[]> {
  const { headers } = message;
  const inField = (key: string): string[] =>
    mailboxesIn(ignored.has(key) ? [] : headers.all(key))
      .slice(0, 3)
      .map(({ address }) => siteOf(domainOf(address)));
  const hops = ignored.has('received') ? [] : originHops(message);
  return new Map([
    ['sender', inField('from')],
    ['bounces', inField('return-path')],
    ['replies', inField('reply-to')],
    ['recipient', inField('to')],
    ['message-id', [siteOf(/@([\w.-]+)/.exec(headers.last('message-id') ?? '')?.[1] ?? '')]],
    ['relay', hops.map(({ rdns }) => siteOf(rdns))],
    ['greeting', hops.map(({ helo }) => siteOf(helo))],
    [
      'links',
      displayOf(message)
        .anchors.filter(({ target }) => /^http/i.test(target))
        .slice(0, 30)
        .map(({ target }) => siteOf(target)),
    ],
  ]);
}

function clockSkew({ headers }: Message): string {
  const claimed = parseDate(headers.last('date') ?? '');
  let stamp: number | undefined;
  for (const { value } of headers.all('received').slice(-3))
    stamp ??= parseDate(value.slice(value.lastIndexOf(';') + 1));
  if (claimed === undefined || stamp === undefined) return 'unknown';
  const hours = (claimed - stamp) / 3600;
  return String(Math.sign(hours) * Math.min(5, Math.round(Math.log2(1 + Math.abs(hours)))) || 0);
}

export function consistencyFeatures(message: Message, emit: Emit, ignored: IgnoredHeaders): void {
  const domains = [...domainsOf(message, ignored)].map(([name, sites]) => [name, sites.filter(Boolean)] as const);
  for (const [at, [name, sites]] of domains.entries()) {
    if (sites.length === 0) emit('no domain for', name);
    for (const [other, otherSites] of sites.length > 0 ? domains.slice(at + 1) : []) {
      if (otherSites.length > 0)
        emit(
          otherSites.some((site) => sites.includes(site)) ? 'same domain' : 'different domains',
          `${name} and ${other}`,
        );
    }
  }
  if (!ignored.has('received')) emit('hours ahead', clockSkew(message));
}

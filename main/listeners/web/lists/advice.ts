// Warns of list entries that match too much, or are easy to forge.

import { parse } from 'tldts';
import { isFreemail } from '../../../../core/checks/local/freemail.ts';
import { matchesGlob } from '../../../../core/config/address-list.ts';
import type { Config } from '../../../../core/config/config.ts';
import { brands } from '../../../../core/settings/impersonation.ts';
import { providerOfDomain } from '../../../accounts/providers.ts';
import { kindOf, type ListName, patternOf } from './kinds.ts';

interface Advice {
  readonly warning: string;
  /** An entry that does the same, more safely. */
  readonly instead?: { readonly list: ListName; readonly value: string };
}

function isRegistrable(host: string): boolean {
  return parse(host).domain !== null;
}

function breadthOf(config: Config, list: ListName, pattern: string): Advice | undefined {
  const at = pattern.lastIndexOf('@');
  const [local, domain] = [pattern.slice(0, Math.max(0, at)), pattern.slice(at + 1)];
  const fixed = domain.replace(/^.*[*?]/, '');
  if (fixed === domain) {
    if (at <= 0) return { warning: 'Matches no address as it stands.', instead: { list, value: `*@${domain}` } };
    const isOpen = providerOfDomain(domain) !== undefined || isFreemail(config, `someone@${domain}`);
    return isOpen && /[*?]/.test(local) ? { warning: `Too broad: anyone can get an address at ${domain}.` } : undefined;
  }
  if (!isRegistrable(fixed.replace(/^\./, '')))
    return { warning: 'Too broad: it matches the domains of any number of strangers.' };
  if (fixed.startsWith('.')) return undefined;
  return {
    warning: `Too broad: it also matches look-alikes such as not-${fixed}.`,
    instead: { list, value: `${local || '*'}@${fixed}` },
  };
}

function whyForged(config: Config, pattern: string, user: string): string | undefined {
  if (user.includes('@') && matchesGlob(pattern, user.replace(/^@/, 'someone@')))
    return 'spam often claims to come from your own address or domain';
  const domain = parse(pattern.replace(/^.*[@*?]\.?/, '')).domain ?? '';
  const brand = config.get(brands).find(({ domains }) => domains.some((glob) => matchesGlob(glob, domain)));
  if (brand && !providerOfDomain(domain)) return 'scams often claim to come from this sender';
  return /[*?]/.test(pattern) ? 'any spam that claims this domain gets through' : undefined;
}

export function adviceOn(config: Config, list: ListName, value: string, user: string): Advice | undefined {
  const [{ about }, pattern] = [kindOf(list), patternOf(list, value)];
  if (about === 'subject')
    return pattern.replace(/[*?\s]/g, '').length < 4
      ? { warning: 'Too broad: it is found inside many other words.' }
      : undefined;
  if (about === 'link') {
    if (!isRegistrable(pattern.replace(/^!/, '')))
      return { warning: 'Too broad: it covers every site with that ending.' };
    return list === 'welcomelist_uri_host'
      ? { warning: 'Easy to abuse: any spam can add a link to this site.' }
      : undefined;
  }
  const breadth = breadthOf(config, list, pattern);
  if (breadth) return { ...breadth, instead: kindOf(list).wholeLine ? undefined : breadth.instead };
  const forged = list === 'welcomelist_from' && whyForged(config, pattern, user);
  return forged ? { warning: `Easy to forge: ${forged}.`, instead: { list: 'welcomelist_auth', value } } : undefined;
}

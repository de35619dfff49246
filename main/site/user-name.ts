// The canonical form of a user's name. Every name is brought into it before it reaches a store.

import { domainToASCII } from 'node:url';

export const GLOBAL = '@GLOBAL';

export function splitAddress(address: string): [local: string, domain: string | undefined] {
  const at = address.lastIndexOf('@');
  return at < 0 || address.endsWith('"') ? [address, undefined] : [address.slice(0, at), address.slice(at + 1)];
}

export function asciiDomain(domain: string): string {
  return ((/[^\0-\x7f]/.test(domain) && domainToASCII(domain)) || domain).toLowerCase().replace(/\.$/, '');
}

/**
 * Gives a name in lower case, without quotes, and with the domain in ASCII. An address extension, which starts at any
 * of `delimiters`, is cut off.
 */
export function userName(typed: string, delimiters = ''): string {
  if (/^[@$]GLOBAL$/i.test(typed)) return GLOBAL;
  // A fast path for plain addresses, since a contact list may hold a million of them.
  if (delimiters === '' && /^[\w.+-]+@[\w.-]*\w$/.test(typed)) return typed.toLowerCase();
  const [quoted, domain] = splitAddress(typed.normalize('NFC'));
  const unquoted = /^".+"$/.test(quoted) ? quoted.slice(1, -1).replace(/\\(.)/g, '$1') : quoted;
  const end = unquoted.split('').findIndex((character, index) => index > 0 && delimiters.includes(character));
  const local = (end < 0 ? unquoted : unquoted.slice(0, end)).toLowerCase();
  return domain === undefined ? local : `${local}@${asciiDomain(domain)}`;
}

/** The names whose prefs apply to a user, from the weakest to the strongest. */
export function layerNames(user: string): string[] {
  const [, domain] = splitAddress(user);
  return [...new Set([GLOBAL, ...(domain ? [`@${domain}`] : []), user])];
}

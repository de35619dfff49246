// Where a host name's registered domain starts.

import { isIPv4 } from 'node:net';
import { domainToASCII } from 'node:url';
import { parse } from 'tldts';
import type { Config } from '../config/config.ts';
import { registrySuffixes, usePublicSuffixes } from '../config/settings/message.ts';
import { type Bytes, hasHighBytes, lowerCase, toText } from './bytes.ts';

const AS_HOST = { extractHostname: false, validateHostname: false, detectIp: false };

/** In lower case and Punycode. */
export function asciiHost(host: Bytes): Bytes {
  return (hasHighBytes(host) && domainToASCII(toText(host))) || lowerCase(host);
}

/** How many of the last labels are the registry's; 0 if there is no such top-level domain. */
function suffixLength(config: Config, labels: readonly string[]): number {
  const own = config.get(registrySuffixes);
  const listed = [3, 2, 1].find((length) => length <= labels.length && own.has(labels.slice(-length).join('.'))) ?? 0;
  if (!config.get(usePublicSuffixes)) return own.has(labels.at(-1) ?? '') ? listed : 0;
  const { isIcann, publicSuffix } = parse(labels.join('.'), AS_HOST);
  return Math.max(listed, isIcann ? (publicSuffix?.split('.').length ?? 0) : 0);
}

export function isTopLevelDomain(config: Config, label: Bytes): boolean {
  return suffixLength(config, ['x', asciiHost(label)]) > 0;
}

/** `example.co.uk` for `www.example.co.uk`. Under an unknown top-level domain, the last two labels. */
export function trimDomain(config: Config, host: Bytes): Bytes {
  const labels = asciiHost(host).split('.').filter(Boolean);
  return isIPv4(host) ? host : labels.slice(-1 - (suffixLength(config, labels) || 1)).join('.');
}

/** The registered domain of a well-formed host name under a known top-level domain, or an IPv4 address as it is. */
export function registeredDomain(config: Config, host: Bytes): Bytes | undefined {
  if (/^\d{1,3}(?:\.\d{1,3}){3}$/.test(host)) return host;
  const name = asciiHost(host);
  const labels = name.split('.');
  if (name.length > 253 || labels.length < 2 || !labels.every((label) => /^(?!-)[\w-]{1,63}(?<!-)$/.test(label)))
    return undefined;
  const length = suffixLength(config, labels);
  return length > 0 ? labels.slice(-1 - length).join('.') : undefined;
}

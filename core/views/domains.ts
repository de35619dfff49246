// Finds a host name's registered domain, by the Public Suffix List and the `util_rb_*` settings.

import { isIPv4 } from 'node:net';
import { domainToASCII } from 'node:url';
import { parse } from 'tldts';
import type { Config } from '../config/config.ts';
import { registrySuffixes, usePublicSuffixes } from '../settings/message.ts';
import { type Bytes, hasHighBytes, lowerCase, toText } from '../text/bytes.ts';

const AS_HOST = { extractHostname: false, validateHostname: false, detectIp: false };

/** Converts a host name to lower case and Punycode. */
export function asciiHost(host: Bytes): Bytes {
  return (hasHighBytes(host) && domainToASCII(toText(host))) || lowerCase(host);
}

/** The last `count` labels of a name, or all if it has fewer. */
function lastLabels(name: Bytes, count: number): Bytes {
  let dot = name.length;
  for (let left = count; left > 0 && dot >= 0; left--) dot = dot === 0 ? -1 : name.lastIndexOf('.', dot - 1);
  return name.slice(dot + 1);
}

function labelCount(name: Bytes): number {
  let count = 1;
  for (let dot = name.indexOf('.'); dot >= 0; dot = name.indexOf('.', dot + 1)) count++;
  return count;
}

/** The number of labels in the name's public suffix, or 0 if its top-level domain is unknown. */
function suffixLength(config: Config, name: Bytes): number {
  const own = config.get(registrySuffixes);
  let listed = own.size > 0 ? Math.min(3, labelCount(name)) : 0;
  while (listed > 0 && !own.has(lastLabels(name, listed))) listed--;
  if (!config.get(usePublicSuffixes)) return own.has(lastLabels(name, 1)) ? listed : 0;
  const { isIcann, publicSuffix } = parse(name, AS_HOST);
  return Math.max(listed, isIcann && publicSuffix !== null ? labelCount(publicSuffix) : 0);
}

export function isTopLevelDomain(config: Config, label: Bytes): boolean {
  return suffixLength(config, `x.${asciiHost(label)}`) > 0;
}

/** `example.co.uk` for `www.example.co.uk`. Under an unknown top-level domain, the last two labels. */
export function trimDomain(config: Config, host: Bytes): Bytes {
  if (isIPv4(host)) return host;
  const written = asciiHost(host);
  const name = /^\.|\.\.|\.$/.test(written) ? written.split('.').filter(Boolean).join('.') : written;
  return lastLabels(name, 1 + (suffixLength(config, name) || 1));
}

const HOST_NAME = /^(?:(?!-)[\w-]{1,63}(?<!-)\.)+(?!-)[\w-]{1,63}(?<!-)$/;

/** The registered domain of a well-formed host name under a known top-level domain, or an IPv4 address as it is. */
export function registeredDomain(config: Config, host: Bytes): Bytes | undefined {
  if (/^\d{1,3}(?:\.\d{1,3}){3}$/.test(host)) return host;
  const name = asciiHost(host);
  const length = name.length <= 253 && HOST_NAME.test(name) ? suffixLength(config, name) : 0;
  return length > 0 ? lastLabels(name, 1 + length) : undefined;
}

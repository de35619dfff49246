// The URIs of a message: those that HTML refers to, and those in text that a mail client would make a link of.

import type { Config } from '../config/config.ts';
import { type View, view } from '../scan/scan.ts';
import { parseDkimUris, redirectors } from '../settings/message.ts';
import type { Bytes } from '../text/bytes.ts';
import { bodyLines } from './body.ts';
import { asciiHost, registeredDomain } from './domains.ts';
import { spellingsOf } from './uri-spellings.ts';
import { findUris } from './uris-in-text.ts';

export const MAX_URIS = 5000;

export interface Uri {
  /** The URI as written. One found in text without a scheme is given one. */
  readonly raw: Bytes;
  /** `raw`, and its form after each step of removing obfuscation and following redirectors. */
  readonly cleaned: readonly Bytes[];
  /**
   * Where the URI was found: the names of HTML elements; `parsed` for text, perhaps with `schemeless` and `unlinked`;
   * or `domainkeys` for a DKIM signature.
   */
  readonly types: Set<string>;
  readonly anchorTexts: Bytes[];
  /** Each valid host in `cleaned`, with its registered domain. */
  readonly hosts: ReadonlyMap<Bytes, Bytes>;
}

/** The host of a URI or mail address, in lower case; maybe not a valid one. */
function hostOf(uri: Bytes): Bytes {
  const plain = /^https?:\/\/([a-z\d.-]*[a-z\d])(?:\/|$)/.exec(uri)?.[1];
  if (plain) return plain;
  if (/^(?:javascript|cid|data):/i.test(uri)) return '';
  const rest = /^mailto:/i.test(uri) ? (/@[^?]*/.exec(uri)?.[0] ?? '') : uri.replace(/^[a-z]+:\/{0,2}/i, '');
  const [authority = ''] = rest.split(/[/?#]/, 1);
  return asciiHost(
    authority
      .slice(authority.lastIndexOf('@') + 1)
      .replace(/:\d*$/, '')
      .replace(/\.$/, ''),
  );
}

function describe(raw: Bytes, config: Config): Uri {
  const cleaned = spellingsOf(raw, config.get(redirectors));
  const hosts = new Map<Bytes, Bytes>();
  for (const host of new Set(cleaned.map(hostOf))) {
    const domain = registeredDomain(config, host);
    if (domain) hosts.set(host, domain);
  }
  return { raw, cleaned, types: new Set(), anchorTexts: [], hosts };
}

export const urisOf: View<readonly Uri[]> = view((scan) => {
  const { message, config } = scan;
  const uris = new Map<Bytes, Uri>();
  function add(raw: Bytes, types: Iterable<string>, needsHost: boolean, anchorTexts: readonly Bytes[] = []): void {
    const uri = uris.get(raw) ?? (uris.size < MAX_URIS ? describe(raw, config) : undefined);
    if (!uri || (needsHost && uri.hosts.size === 0)) return;
    uris.set(raw, uri);
    for (const type of types) uri.types.add(type);
    for (const text of anchorTexts) uri.anchorTexts.push(text);
  }

  for (const part of message.leaves) {
    for (const [raw, link] of part.html?.links ?? []) add(raw, link.types, false, link.anchorTexts);
  }
  for (const line of bodyLines(scan)) {
    for (const { uri, types } of findUris(line, config)) add(uri, types, true);
  }
  if (config.get(parseDkimUris)) {
    for (const { value } of [...message.headers.all('dkim-signature'), ...message.headers.all('domainkey-signature')]) {
      const [, domain] = /(?:^|;)\s*d\s*=\s*([^;\s]+)/.exec(value) ?? [];
      if (domain) add(`domainkeys:${domain}`, ['domainkeys'], true);
    }
  }
  return [...uris.values()];
});

/**
 * Many rules take time quadratic in a URI's length, so the sum of squared lengths is limited. This allows about 500
 * URIs of a kilobyte; those after the limit are cut to `SHORT` bytes.
 */
const MAX_SQUARES = 2 ** 29;
const SHORT = 200;

/** What `uri` rules see. */
export const uriList: View<readonly Bytes[]> = view((scan) => {
  const all = new Set<Bytes>();
  for (const { types, cleaned } of urisOf(scan)) if (!types.has('domainkeys')) for (const uri of cleaned) all.add(uri);
  let squares = 0;
  const affordable = [...all].map((uri) => {
    squares += uri.length ** 2;
    return squares > MAX_SQUARES ? uri.slice(0, SHORT) : uri;
  });
  return squares > MAX_SQUARES ? [...new Set(affordable)] : affordable;
});

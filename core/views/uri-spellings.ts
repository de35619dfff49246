// Removes the obfuscation from a URI step by step. Every intermediate spelling is kept, since some rules look for the
// tricks and others for what the tricks hide.

import type { Pattern } from '../regex/pattern.ts';
import { type Bytes, decodePercents, hasHighBytes } from '../text/bytes.ts';
import { asciiHost } from './domains.ts';

const MAX_REDIRECTS = 10;

/** In a URI with escapes, decodes each that hides a visible character, and encodes each byte that should have been. */
function normalEscapes(uri: Bytes): Bytes {
  if (!/%[\da-f]{2}/i.test(uri)) return uri;
  return uri.replace(/%([\da-f]{2})|[^!#$&-;=?-~]/gi, (text, hex: string | undefined) => {
    if (!hex) return `%${text.charCodeAt(0).toString(16).padStart(2, '0')}`;
    const code = Number.parseInt(hex, 16);
    return code > 32 && code < 127 ? String.fromCharCode(code) : text;
  });
}

function withoutReferences(uri: Bytes): Bytes {
  return uri.replace(/&#(?:x([\da-f]+)|(\d+));/gi, (text, hex: string | undefined, decimal: string | undefined) => {
    const code = hex ? Number.parseInt(hex, 16) : Number(decimal);
    return code > 32 && code < 127 ? String.fromCharCode(code) : text;
  });
}

/** Browsers read 0x7f.1, 0177.0.0.1 and 2130706433 as addresses. */
function dottedQuad(host: Bytes): Bytes {
  return /^(?:(?:0x[\da-f]+|\d+)\.){0,3}(?:0x[\da-f]+|\d+)$/i.test(host)
    ? (URL.parse(`http://${host}`)?.hostname ?? host)
    : host;
}

function targetIn(uri: Bytes, rest: Bytes, redirectors: readonly Pattern[]): Bytes | undefined {
  let target: Bytes | undefined;
  for (const pattern of redirectors) {
    pattern.count(uri, 1, (_name, value) => {
      target = value;
    });
    if (target) return /^https?:/i.test(target) ? target : `http://${target}`;
  }
  return /https?:\/{0,2}[^&]+/i.exec(rest)?.[0];
}

/** Matches a URI with no obfuscation to remove. The group captures its path. */
const PLAIN = /^https?:\/\/(?:[a-zA-Z\d-]+\.)+[a-zA-Z]+(\/(?:[^%&\\\r\n]+(?![^%&\\\r\n])|&(?!#))*)?$/;

/** Adds the spellings of one URI, and gives the target it redirects to, if any. */
function spell(written: Bytes, spellings: Set<Bytes>, redirectors: readonly Pattern[]): Bytes | undefined {
  const plain = PLAIN.exec(written);
  if (plain) {
    spellings.add(written);
    return targetIn(written, plain[1] ?? '', redirectors);
  }
  const raw = written.replace(/[\r\n]/g, '');
  spellings.add(raw);
  if (/^mailto:.*@/i.test(raw)) spellings.add(raw.replace(/\?.*/s, ''));
  if (/^(?:(?:mailto|javascript|cid|data):|[#?]|\/(?!\/)|$|[^/:]*@)/i.test(raw)) return undefined;
  let uri = raw.replace(/^(https?:)\/{0,2}/i, '$1//').replaceAll('\\', '/');
  if (!/^[\w-]+:/.test(uri)) uri = `${/^ftp\./i.test(uri) ? 'ftp' : 'http'}://${uri}`;
  uri = withoutReferences(uri.replace(/^(https?:\/\/[^/?#]+)([?#])/i, '$1/$2'));
  uri = normalEscapes(uri);
  spellings.add(uri);

  const [, scheme, authority, port = '', path = ''] = /^(https?:\/\/)([^/?#]+?)(:\d*)?([/?#].*)?$/is.exec(uri) ?? [];
  if (!scheme || !authority) return undefined;
  const rest = /^(?:http:\/\/:80|https:\/\/:443)$/i.test(scheme + port) ? path : port + path;
  let host = authority;
  const step = (next: Bytes): void => {
    host = next;
    if (host !== '' && host !== authority) spellings.add(scheme + host + rest);
  };
  if (rest !== port + path && !host.includes('@')) spellings.add(scheme + host + rest);
  const unescaped = decodePercents(host);
  step(hasHighBytes(unescaped) ? asciiHost(unescaped) : host);
  step(host.replace(/[\0- \x80-\xff]/g, ''));
  step(host.slice(host.lastIndexOf('@') + 1));
  step(host.replace(/(?<![^a-z\d])[^a-z\d]+$/i, ''));
  step(dottedQuad(host));
  // Browsers have completed a lone word to www.word.com.
  if (/^[a-z\d][a-z\d-]*$/i.test(host) && host !== 'localhost') step(`www.${host}.com`);
  return targetIn(uri, rest, redirectors);
}

export function spellingsOf(raw: Bytes, redirectors: readonly Pattern[]): Bytes[] {
  const spellings = new Set<Bytes>();
  let next: Bytes | undefined = raw;
  for (let hops = 0; next && hops <= MAX_REDIRECTS; hops++) next = spell(next, spellings, redirectors);
  return [...spellings];
}

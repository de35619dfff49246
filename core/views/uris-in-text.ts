// Finds URIs and mail addresses in a line of text.

import type { Config } from '../config/config.ts';
import type { Bytes } from '../text/bytes.ts';
import { isTopLevelDomain } from './domains.ts';

export interface Found {
  readonly uri: Bytes;
  readonly types: readonly string[];
}

/** The bytes at which a mail client ends a link in plain text. */
const ENDS_WORD = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(/[ \t-\r\x1b<>"`{}[\]|]/.test(String.fromCharCode(byte))),
);
const WITH_SCHEME = /(?:(?:https?|ftp):\/\/|(?:www\d{0,2}|ftp)\.|mailto:).{1,2048}$/isy;
const MAX_SIDE = 251;
const ADDRESS_RUN = new RegExp(`[^(),'\\x80-\\xff]{0,${2 * MAX_SIDE + 2}}`, 'y');
const BARE_HOST = /[a-z\d][\w.-]{0,251}\.([a-z][a-z\d-]{1,62})\.?(?::\d{1,5})?(?:\/.{0,2048})?$/isy;
const START = /\b|(?<=^|[',(])/g;

function matchAt(pattern: RegExp, word: Bytes, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(word);
}

function withoutPunctuation(text: Bytes): Bytes {
  const close = text.lastIndexOf(')', text.includes('(') ? text.indexOf('(') : Infinity);
  let end = close >= 0 ? close : text.length;
  while (end > 0 && "-~!@#^&*()_+=:;'?,.".includes(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

function complete(written: Bytes): Found {
  if (/^(?:https?|ftp|mailto):/i.test(written)) return { uri: written, types: ['parsed'] };
  const types = ['parsed', 'schemeless'];
  if (/^ftp\./i.test(written)) return { uri: `ftp://${written}`, types };
  if (/^www\d{0,2}\./i.test(written)) return { uri: `http://${written}`, types };
  if (written.includes('@')) return { uri: `mailto:${written}`, types };
  return { uri: `http://${written}`, types: [...types, 'unlinked'] };
}

/**
 * The mail address that starts at `at`, if any. A single regex for this would backtrack badly on text with many @
 * signs.
 */
function addressAt(word: Bytes, at: number): Bytes | undefined {
  const run = matchAt(ADDRESS_RUN, word, at)?.[0] ?? '';
  const sign = run.indexOf('@', Math.max(1, run.length - 1 - MAX_SIDE));
  return sign > 0 && sign <= Math.min(MAX_SIDE, run.length - 2) ? run : undefined;
}

function candidateAt(word: Bytes, at: number, config: Config): Bytes | undefined {
  const linked = matchAt(WITH_SCHEME, word, at)?.[0] ?? (word.includes('@', at) ? addressAt(word, at) : undefined);
  if (linked) return linked;
  const bare = /[\w.-]/.test(word.charAt(at - 1)) ? null : matchAt(BARE_HOST, word, at);
  return bare && isTopLevelDomain(config, bare[1] ?? '') ? bare[0] : undefined;
}

export function findUris(line: Bytes, config: Config): Found[] {
  const found: Found[] = [];
  if (!/\.[^ .\n]/.test(line)) return found;
  for (let dot = line.indexOf('.'), end = 0; dot >= 0; dot = line.indexOf('.', end)) {
    end = dot + 1;
    while (end < line.length && !ENDS_WORD[line.charCodeAt(end)]) end++;
    if (end === dot + 1) continue;
    let first = dot;
    while (first > 0 && !ENDS_WORD[line.charCodeAt(first - 1)]) first--;
    const word = line.slice(first, end);
    for (let start = matchAt(START, word, 0); start && start.index < word.length; ) {
      const candidate = candidateAt(word, start.index, config);
      if (candidate) found.push(complete(withoutPunctuation(candidate)));
      start = matchAt(START, word, start.index + (candidate?.length ?? 1));
    }
  }
  return found;
}

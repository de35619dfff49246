// `rewrite_header` and `subjprefix`: tags in the Subject, From and To.

import type { Scan } from '../scan/scan.ts';
import type { Verdict } from '../scan/verdict.ts';
import { rewrittenHeaders } from '../settings/added-headers.ts';
import { type Bytes, trim } from '../text/bytes.ts';
import { encodeWords, headerText, MAX_LINE_LENGTH } from './added-field.ts';
import { entryParts } from './header-block.ts';
import { expandTags, subjectPrefix } from './tags.ts';

/** Leaves room on the line for the header's name, even when every byte must be encoded. */
const MAX_TAG_LENGTH = 200;

/** The tag for each header to rewrite, by its name in lower case. A tag is one line of ASCII. */
export function rewriteTags(scan: Scan, verdict: Verdict): Map<string, Bytes> {
  const tags = new Map<string, Bytes>();
  for (const [key, template] of scan.config.get(rewrittenHeaders)) {
    const spamTag = verdict.spam ? expandTags(template, scan, verdict) : '';
    const text = trim(key === 'subject' ? `${spamTag} ${subjectPrefix(scan, verdict)}` : spamTag).slice(
      0,
      MAX_TAG_LENGTH,
    );
    if (text === '') continue;
    // In From and To the tag is a comment. If its text could close the comment, the rest could pass for an address.
    const comment = text.replaceAll('(', '[').replaceAll(')', ']').replaceAll('\\', '/');
    tags.set(key, key === 'subject' ? headerText(text) : `(${headerText(comment)})`);
  }
  return tags;
}

/** A field with `tag` before its text, unless it is there already. */
export function prependTag(entry: Bytes, tag: Bytes, lineEnding: Bytes): Bytes {
  const { label, text, end } = entryParts(entry);
  if (text.startsWith(`${tag} `)) return entry;
  // RFC 2047 §6.2: a plain space between two encoded words is not shown.
  const space = tag.endsWith('?=') && /^\s*=\?/.test(text) ? ` ${encodeWords(' ')} ` : ' ';
  const start = `${label} ${tag}${space}`;
  const firstLine = text.split(/\r?\n/, 1)[0] ?? '';
  if (start.length + firstLine.length <= MAX_LINE_LENGTH) return start + text + end;
  return `${start.trimEnd()}${lineEnding} ${text}${end}`;
}

/** A field with `tag` after its text. */
export function appendTag(entry: Bytes, tag: Bytes, lineEnding: Bytes): Bytes {
  const { label, gap, text, end } = entryParts(entry);
  const fold = entry.length + tag.length < MAX_LINE_LENGTH ? '' : lineEnding;
  return `${label}${gap}${text}${fold}\t${tag}${end}`;
}

// Reads the entries for a whitelist or blacklist from a file: addresses, patterns and domains.

import { parse } from 'tldts';
import { contactRows, wordsOf } from './contact-rows.ts';

interface ListFile {
  /** The distinct entries as `welcomelist_from` takes them: in lower case, and with a domain written as `*@domain`. */
  readonly entries: string[];
  /** Rows or cards without an entry, and words that have an @ but are not valid entries. */
  readonly skipped: { line: number; text: string }[];
}

const LOCAL_PART = /^[^@\p{Cc}\uFFFD\\]{1,200}$/u;
const DOMAIN = /^(?:[\p{L}\p{M}\p{N}_*?-]+\.)*[\p{L}\p{M}\p{N}*?-]+$/u;

/** Requires a known top-level domain, since a word with a dot may also be a name, as in "J.Smith", or a number. */
function isBareDomain(word: string): boolean {
  const host = word.replace(/^\*?\.?/, '');
  if (!host.includes('.') || /[*?]/.test(host) || !DOMAIN.test(host)) return false;
  const { isIcann, domain } = parse(host);
  // RFC 2606 keeps these for examples and tests.
  return domain !== null && (isIcann === true || /\.(?:example|test|invalid)$/i.test(host));
}

function entryOf(typed: string): string | undefined {
  if (typed.length > 320) return undefined;
  const word = typed.toLowerCase();
  const at = word.indexOf('@');
  if (at < 0) return isBareDomain(word) ? (/^[*.]/.test(word) ? word.replace(/^\./, '*.') : `*@${word}`) : undefined;
  const [local, domain] = [word.slice(0, at) || '*', word.slice(at + 1)];
  const entry = `${local}@${domain}`;
  const isWhole = LOCAL_PART.test(local) && DOMAIN.test(domain) && /[.*]/.test(domain);
  // An entry made only of wildcards would match all mail.
  return isWhole && /[\p{L}\p{N}]/u.test(entry) ? entry : undefined;
}

/**
 * The words of a row that may be entries. A bare domain counts only if the row has no address and its cell holds
 * nothing but entries; otherwise it is more likely a web site or part of a sentence.
 */
function candidatesIn(values: readonly string[]): string[] {
  const words = values.flatMap(wordsOf);
  if (words.some((word) => word.includes('@'))) return words.filter((word) => word.includes('@'));
  return values
    .flatMap((value) => value.split(/[,;\t|]/))
    .map(wordsOf)
    .filter((cell) => cell.every((word) => entryOf(word)))
    .flat();
}

const SOUGHT = {
  isIn: (text: string): boolean => !/^\s*#/.test(text) && candidatesIn([text]).some(entryOf),
  column: /\b(?:address(?:es)?|senders?|domains?|patterns?|entry|entries)\b/i,
};

/** From CSV, vCard or plain text. Throws an Error that names the cause if the file is none of those. */
export function readListFile(bytes: Uint8Array): ListFile {
  const [entries, skipped]: [Set<string>, ListFile['skipped']] = [new Set(), []];
  for (const { line, values } of contactRows(Buffer.from(bytes), SOUGHT)) {
    const words = candidatesIn(values);
    if (words.length === 0) skipped.push({ line, text: values.join(' ').trim() });
    for (const word of words) {
      const entry = entryOf(word);
      if (entry) entries.add(entry);
      else skipped.push({ line, text: word });
    }
  }
  return { entries: [...entries], skipped };
}

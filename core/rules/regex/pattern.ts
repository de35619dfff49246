// A Perl pattern, ready to match byte strings.

import { ConfigError } from '../../config/directive.ts';
import { type Bytes, hasHighBytes, toBytes } from '../../message/bytes.ts';
import { requiredLiterals } from './literals.ts';
import { parseRegex } from './parse.ts';
import { type Search, searchFor } from './search.ts';
import { sketch } from './sketch.ts';

/** A pattern as written: what stands between the delimiters, and the modifiers after them. */
export interface PatternText {
  readonly source: Bytes;
  readonly flags: string;
}

/** From this length on, a pattern is sketched. */
const LONG = 1000;

export class Pattern {
  /** Every match holds one of these, in folded case. Undefined if no such strings are known. */
  readonly literals: readonly Bytes[] | undefined;
  /** The name of each named group, by its number. */
  readonly #names: ReadonlyMap<number, string>;
  readonly #search: Search;
  /** Set if `#search` is of a sketch. */
  readonly #text: PatternText | undefined;
  #finer: Search | undefined;
  #exact: Search | undefined;

  /** Throws ConfigError. `firstGroup` gives that group a name, so that `count` reports it. */
  constructor(text: PatternText, firstGroup?: string) {
    const tree = parseRegex(text.source, text.flags);
    this.#text = text.source.length >= LONG && /[\x80-\xff]|\\x\{?[89a-f]/i.test(text.source) ? text : undefined;
    const root = this.#text ? sketch(tree.root, true) : tree.root;
    this.#names = firstGroup ? new Map([[1, firstGroup]]) : tree.names;
    this.literals = requiredLiterals(root);
    this.#search = searchFor({ root, names: this.#names });
  }

  get captureNames(): string[] {
    return [...this.#names.values()];
  }

  /** Undefined if it is already known that there is no match. */
  #searchIn(text: Bytes): Search | undefined {
    if (!this.#text || !hasHighBytes(text)) return this.#search;
    if (!this.#search.test(text)) return undefined;
    const { source, flags } = this.#text;
    this.#finer ??= searchFor({ root: sketch(parseRegex(source, flags).root, false), names: this.#names });
    if (!this.#finer.test(text)) return undefined;
    this.#exact ??= searchFor({ root: parseRegex(source, flags).root, names: this.#names });
    return this.#exact;
  }

  test(text: Bytes): boolean {
    return this.#searchIn(text)?.test(text) ?? false;
  }

  /** How many times it matches, up to `limit`. `onCapture` is given each named group that took part. */
  count(text: Bytes, limit: number, onCapture?: (name: string, value: Bytes) => void): number {
    if (limit === 1 && this.#names.size === 0) return Number(this.test(text));
    const search = this.#searchIn(text);
    let count = 0;
    for (let from = 0; count < limit; count++) {
      const match = search?.next(text, from);
      if (!match) break;
      from = Math.max(match.end, match.start + 1);
      for (const [group, name] of this.#names)
        if (match.groups[group] !== undefined) onCapture?.(name, match.groups[group]);
    }
    return count;
  }
}

const CLOSERS: Readonly<Record<string, string>> = { '{': '}', '(': ')', '<': '>', '[': ']' };

/** Takes `/…/i`, or `m{…}i` with any delimiter. */
export function splitPattern(written: string): PatternText {
  const [start, opener = '/'] = /^(?:\/|m([^\w\s]))/.exec(written) ?? [];
  if (!start) throw new ConfigError(`expected a pattern such as /text/i${written ? `, not "${written}"` : ''}`);
  const closer = CLOSERS[opener] ?? opener;
  const end = written.lastIndexOf(closer);
  if (end < start.length)
    throw new ConfigError(`the pattern has no closing ${closer}; if it holds a #, write that as \\#`);
  const flags = written.slice(end + 1);
  if (!/^[imsxnaop]*$/.test(flags))
    throw new ConfigError(
      `after the pattern's closing ${closer}, expected modifiers out of i, m, s, x and n, not "${flags}"`,
    );
  return { source: toBytes(written.slice(start.length, end)), flags };
}

export function parsePattern(written: string): Pattern {
  return new Pattern(splitPattern(written));
}

/** A pattern without delimiters, as the argument of an `eval:` check gives one. */
export function barePattern(source: string, flags = ''): Pattern {
  return new Pattern({ source: toBytes(source), flags });
}

/** `text` as a pattern that matches just it. */
export function quotePattern(text: Bytes): Bytes {
  return text.replace(/\W/g, (character) => `\\x{${character.charCodeAt(0).toString(16)}}`);
}
